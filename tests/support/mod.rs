//! Runs the program as a user would.

pub mod random_model;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

/// So that no run sees the user's lemmas, or those of an earlier run.
pub const NO_CACHE: [(&str, &str); 1] = [("XDG_CACHE_HOME", "/dev/null")];

const LONGEST_RUN: Duration = Duration::from_secs(400);

pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        let code = output.status.code().unwrap_or_else(|| panic!("{}: {stderr}", output.status));
        Outcome { code, stdout, stderr }
    }
}

impl Outcome {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|e| panic!("{e}: {}", self.stderr))
    }

    pub fn properties(&self) -> Vec<Value> {
        self.json()["properties"].as_array().unwrap().clone()
    }

    pub fn property(&self, name: &str) -> Value {
        self.properties().into_iter().find(|property| property["name"] == name).unwrap()
    }

    pub fn verdict(&self, name: &str) -> String {
        self.property(name)["verdict"].as_str().unwrap().to_owned()
    }
}

/// An empty folder to work in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// With `text` in `model.m`.
    pub fn with_model(text: &str) -> Folder {
        let folder = Folder::new();
        folder.write("model.m", text);
        folder
    }

    /// With a copy of each file in this folder of the tests.
    pub fn with_files(source: &str) -> Folder {
        let (folder, tests) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests"));
        for entry in fs::read_dir(tests.join(source)).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// `arguments` are split at spaces, and `more` are passed as they are.
    pub fn command(&self, arguments: &str, more: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dhccp-bmc"));
        command.current_dir(self.0.path()).env_remove("RUST_LOG").envs(NO_CACHE);
        command.args(arguments.split_whitespace()).args(more);
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.run_with(arguments, &[])
    }

    pub fn run_with(&self, arguments: &str, more: &[&str]) -> Outcome {
        let mut command = self.command(arguments, more);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (program, (done, is_done)) = (command.spawn().unwrap(), mpsc::channel::<()>());
        let kill = format!("kill -KILL {}", program.id());
        // An undecided search goes on for ever, and would keep the other tests from being reported.
        let watchdog = thread::spawn(move || {
            let is_late = is_done.recv_timeout(LONGEST_RUN) == Err(RecvTimeoutError::Timeout);
            is_late.then(|| Command::new("sh").args(["-c", &kill]).status())
        });
        let output = program.wait_with_output().unwrap();
        drop(done);
        assert!(watchdog.join().unwrap().is_none(), "`{arguments}` does not end");
        output.into()
    }

    /// Runs another program here, which must be installed.
    pub fn tool(&self, program: &str, arguments: &[&str]) -> Outcome {
        let output = Command::new(program)
            .current_dir(self.0.path())
            .envs(NO_CACHE)
            .args(arguments)
            .output();
        output.unwrap_or_else(|error| panic!("cannot run {program}: {error}")).into()
    }
}

#[track_caller]
pub fn assert_all_proved(outcome: &Outcome) {
    assert!(outcome.properties().iter().all(|p| p["verdict"] == "proved"), "{}", outcome.stdout);
    assert_eq!(outcome.code, 0);
}

pub fn run(arguments: &str) -> Outcome {
    Folder::new().run(arguments)
}

/// What the verifier prints that Rumur makes of `text`. The `level` of optimisation that
/// compiles fastest is `-Og`; `-O1` pays from some 100,000 states on.
pub fn rumur(text: &str, level: &str) -> String {
    let folder = Folder::with_model(text);
    // The code that prints a large state takes minutes to compile.
    let options =
        "--deadlock-detection off --counterexample-trace off --threads 1 -o model.c model.m";
    assert_eq!(folder.tool("rumur", &options.split(' ').collect::<Vec<_>>()).code, 0);
    assert_eq!(folder.tool("cc", &[level, "-mcx16", "model.c", "-lpthread"]).code, 0);
    folder.tool(folder.path("a.out").to_str().unwrap(), &[]).stdout
}

pub fn size(cores: u32, banks: u32, threshold: u32) -> String {
    format!("-D NB_PROC={cores} -D NB_L2={banks} -D CACHE_TH={threshold}")
}

/// For each rule of a built-in model, its name and the model's text with that rule disabled.
pub fn mutants(text: &str) -> Vec<(String, String)> {
    let mutant = |(start, _): (usize, &str)| {
        let name = text[start..].split('"').nth(1).unwrap();
        let arrow = start + text[start..].find("==>").unwrap();
        (name.to_owned(), format!("{}& false {}", &text[..arrow], &text[arrow..]))
    };
    text.match_indices("rule \"").map(mutant).collect()
}

/// Makes a test for each solver out of each function of a solver's name.
macro_rules! on_every_solver {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn cadical() {
                super::$test("cadical");
            }

            #[test]
            fn varisat() {
                super::$test("varisat");
            }

            #[test]
            #[cfg(feature = "z3")]
            fn z3() {
                super::$test("z3");
            }
        }
    )*};
}
