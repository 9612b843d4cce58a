//! How much memory the process may have, and how much it has.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Terms and code are walked recursively. Pages that stay untouched cost only address space.
pub const STACK_BYTES: usize = 1 << 30;
const LEAST_STACK_BYTES: usize = 2 << 20;
/// The most workers at one time: so many, and so many more for each core.
const WORKERS: [usize; 2] = [32, 4];
const ADDRESS_SPACE_PER_CORE: usize = 256 << 20;
/// Left for printing what is known, of each kind of memory.
const SPARE_SHARE: usize = 16;

/// As set by `ulimit -v` and by `ulimit -d`.
static LIMITS: LazyLock<[Option<usize>; 2]> = LazyLock::new(|| {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a live `rlimit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
    })
});
/// Beyond this, the system would end the process without a word.
static PHYSICAL: LazyLock<Option<usize>> =
    LazyLock::new(|| available().into_iter().chain(quota()).min());
static HAS_RUN_OUT: AtomicBool = AtomicBool::new(false);

fn address_space() -> Option<usize> {
    LIMITS.iter().flatten().copied().min()
}

/// To be called before any thread starts.
pub fn prepare() {
    unsafe extern "C" {
        /// `std::set_new_handler`, by which the solvers abort without a message of their own.
        #[link_name = "_ZSt15set_new_handlerPFvvE"]
        fn set_new_handler(handler: extern "C" fn());
    }
    extern "C" fn abort() {
        std::process::abort()
    }
    // SAFETY: the handler never returns, as C++ asks.
    unsafe { set_new_handler(abort) };
    // Each arena reserves 64 MB, and by default there are up to eight for each core.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = address_space() {
        // SAFETY: `mallopt` has no preconditions.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (limit >> 30).clamp(1, 64) as i32) };
    }
}

pub fn most_cores() -> usize {
    address_space().map_or(usize::MAX, |limit| (limit / ADDRESS_SPACE_PER_CORE).max(1))
}

/// For the thread that reads and expands the model.
pub fn command_stack() -> usize {
    stack(16)
}

/// All workers together take at most a third of the address space.
pub fn worker_stack(cores: usize) -> usize {
    stack(3 * (WORKERS[0] + WORKERS[1] * cores))
}

fn stack(share: usize) -> usize {
    address_space().map_or(STACK_BYTES, |all| (all / share).clamp(LEAST_STACK_BYTES, STACK_BYTES))
}

/// At most `wanted` bytes, for one of several `users` whose tables grow by doubling.
pub fn budget(wanted: usize, users: usize) -> usize {
    address_space().map_or(wanted, |limit| wanted.min(limit / 3 / users))
}

/// For a large table that is read at random, and has not been touched yet.
pub fn prefer_huge_pages(table: *const u64, words: usize) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = table.addr().next_multiple_of(HUGE_PAGE);
        let length = table.wrapping_add(words).addr().saturating_sub(start) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: this advice changes no contents, whatever the range.
        unsafe { libc::madvise(table.with_addr(start) as *mut _, length, libc::MADV_HUGEPAGE) };
    }
}

/// The limit in bytes, if the process has come close to one.
pub fn shortage() -> Option<usize> {
    let usage = read_to_string("/proc/self/statm").unwrap_or_default();
    // SAFETY: `sysconf` has no preconditions.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let field = |number| Some(usage.split(' ').nth(number)?.parse::<usize>().ok()? * page);
    let limits = [(LIMITS[0], field(0)), (LIMITS[1], field(5)), (*PHYSICAL, field(1))];
    let is_near = |(limit, used): (Option<usize>, Option<usize>)| {
        limit.filter(|limit| used.is_some_and(|used| used > limit - limit / SPARE_SHARE))
    };
    let refused =
        || HAS_RUN_OUT.load(Ordering::Relaxed).then(|| address_space().or(*PHYSICAL).unwrap_or(0));
    limits.into_iter().find_map(is_near).or_else(refused)
}

/// For a thread that has been refused memory. It waits for the others to end the process, and so
/// can be called in a signal handler.
pub fn run_out() -> ! {
    HAS_RUN_OUT.store(true, Ordering::Relaxed);
    loop {
        std::thread::sleep(Duration::from_secs(1));
    }
}

fn available() -> Option<usize> {
    let table = read_to_string("/proc/meminfo").ok()?;
    let kilobytes = |key| table.split_once(key)?.1.split_whitespace().next()?.parse::<usize>().ok();
    Some((kilobytes("MemAvailable:")? + kilobytes("SwapFree:").unwrap_or(0)) << 10)
}

/// The least limit of the control groups that the process is in, as batch systems set them.
fn quota() -> Option<usize> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let paths =
        groups.lines().filter_map(|line| line.split_once(":/")).map(|(_, path)| Path::new(path));
    let files = paths.flat_map(Path::ancestors).flat_map(|group| {
        let root = Path::new("/sys/fs/cgroup");
        [
            root.join(group).join("memory.max"),
            root.join("memory").join(group).join("memory.limit_in_bytes"),
        ]
    });
    files.filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min()
}
