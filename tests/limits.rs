//! Time limits, signals and memory. The models are in `cases/limits`.

use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::support::{Folder, Outcome};

fn folder() -> Folder {
    Folder::with_files("cases/limits")
}

/// As under `ulimit -v`.
fn capped(folder: &Folder, kilobytes: u64, arguments: &str) -> Outcome {
    let (mut command, limit) = (folder.command(arguments, &[]), kilobytes << 10);
    let cap = move || {
        // SAFETY: the pointer is to a live `rlimit`.
        assert_eq!(
            unsafe {
                libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: limit, rlim_max: limit })
            },
            0
        );
        Ok(())
    };
    // SAFETY: `setrlimit` is safe between fork and exec.
    unsafe { command.pre_exec(cap) }.output().unwrap().into()
}

fn start(folder: &Folder, arguments: &str) -> Child {
    folder.command(arguments, &[]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn end(child: Child, signal: i32) -> std::process::Output {
    // SAFETY: `kill` has no preconditions.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    child.wait_with_output().unwrap()
}

#[test]
fn the_main_jobs_fit_in_two_gigabytes_of_address_space() {
    for job in ["--depth 60", "prove", "prove german --for-all NB_PROC --solver cadical"] {
        assert_eq!(capped(&folder(), 2_000_000, job).code, 0, "{job}");
    }
    assert_eq!(capped(&folder(), 2_000_000, "dhccp-v4 --property copy-counter").code, 1);
    assert_eq!(capped(&folder(), 200_000, "show").code, 0);
}

#[test]
fn the_threads_grow_with_neither_engines_nor_properties() {
    let outcome = capped(&folder(), 4_000_000, "prove many-workers.m --timeout 3 --json");
    assert_eq!(outcome.json()["stopped"], "timeout", "{}", outcome.stderr);
    for engine in ["bmc", "ic3"] {
        let command = format!("prove many-formulas.gal --engine {engine} --json");
        let verdicts = |outcome: Outcome| {
            Vec::from_iter(outcome.properties().iter().map(|p| p["verdict"].clone()))
        };
        assert_eq!(
            verdicts(capped(&folder(), 2_000_000, &command)),
            verdicts(folder().run(&command))
        );
    }
    let formulas = " --ltl G(F(at==0))||F(at==2)".repeat(40);
    let outcome = capped(
        &folder(),
        2_000_000,
        &format!("prove many-formulas.gal --engine ic3 --json{formulas}"),
    );
    assert_eq!(outcome.verdict("ltl-40"), "proved", "{}", outcome.stderr);
}

#[test]
fn running_out_of_memory_leaves_the_question_open() {
    let outcome =
        capped(&folder(), 600_000, "hungry-solver.m --deadlock off --depth 100000 --json");
    assert_eq!((outcome.code, &outcome.json()["stopped"]), (3, &"memory".into()));
    assert!(outcome.stderr.contains("out of memory"), "{}", outcome.stderr);
    // One allocation that is refused outright.
    let outcome = capped(&folder(), 400_000, "explore hungry-solver.m --memory 9000 --json");
    assert_eq!((outcome.code, &outcome.json()["complete"]), (3, &false.into()));
    assert!(outcome.stderr.contains("out of memory"), "{}", outcome.stderr);
}

/// Either would end with a verdict or a refusal, if it were left to finish its phase.
#[test]
fn a_time_limit_ends_every_phase() {
    for model in ["long-start.m", "long-expansion.m"] {
        let outcome = folder().run(&format!("prove {model} --timeout 0.2 --json"));
        assert_eq!((outcome.code, outcome.verdict("no-error")), (3, "unknown".into()));
        assert_eq!(outcome.json()["stopped"], "timeout");
        let outcome = folder().run(&format!("explore {model} --timeout 0.2 --json"));
        assert_eq!((outcome.code, &outcome.json()["complete"]), (3, &false.into()));
    }
    let folder = folder();
    folder.tool("mkfifo", &["silent.m"]);
    let outcome = folder.run("prove silent.m --timeout 0.2");
    assert!(outcome.code == 3 && outcome.stderr.contains("time limit"), "{}", outcome.stderr);
}

#[test]
fn a_signal_prints_what_is_known() {
    let folder = folder();
    for (model, signal) in [("long-start.m", libc::SIGINT), ("many-workers.m", libc::SIGTERM)] {
        let child = start(&folder, &format!("prove {model} --json"));
        thread::sleep(Duration::from_secs(1));
        let outcome = Outcome::from(end(child, signal));
        assert_eq!((outcome.code, &outcome.json()["stopped"]), (3, &"signal".into()));
        assert!(outcome.properties().iter().any(|property| property["verdict"] == "unknown"));
    }
}

#[test]
fn an_export_that_is_cut_short_blocks_no_other() {
    for signal in [libc::SIGINT, libc::SIGKILL] {
        let (folder, command) = (folder(), "export --format dimacs --obligations jobs");
        let child = start(&folder, &format!("{command} -D NB_PROC=16 -D NB_L2=4"));
        let entries = || fs::read_dir(folder.path("jobs")).map_or(0, Iterator::count);
        while entries() == 0 {
            thread::sleep(Duration::from_millis(5));
        }
        assert!(!end(child, signal).status.success());
        assert_eq!(entries(), usize::from(signal == libc::SIGKILL));
        assert_eq!(folder.run(command).code, 0);
    }
}

fn a_hard_query_holds_up_no_other_engine(solver: &str) {
    let command =
        format!("prove hard-query.m --deadlock off --solver {solver} --jobs 1 --timeout 100");
    assert_eq!(folder().run(&command).code, 0);
}

on_every_solver!(a_hard_query_holds_up_no_other_engine);
