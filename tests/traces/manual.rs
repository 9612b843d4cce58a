//! The tutorial's commands print what it says, and the README's picture is the program's own.

use std::env;
use std::path::Path;
use std::process::Command;

use crate::support::{Folder, NO_CACHE, Outcome};

/// Whether `line` is `pattern`, where `...` is any text and the amount of space does not count.
fn matches(pattern: &str, line: &str) -> bool {
    let [pattern, line] = [pattern, line].map(|text| text.split_whitespace().collect::<String>());
    let Some((head, middle)) = pattern.split_once("...") else { return pattern == line };
    let (middle, tail) = middle.rsplit_once("...").unwrap_or(("", middle));
    let inner = line.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail));
    inner
        .and_then(|inner| {
            middle.split("...").try_fold(inner, |rest, part| Some(rest.split_once(part)?.1))
        })
        .is_some()
}

#[test]
#[cfg(unix)]
fn the_tutorial_runs_as_written() {
    let folder = Folder::new();
    let program = Path::new(env!("CARGO_BIN_EXE_dhccp-bmc"));
    let path = format!("{}:{}", program.parent().unwrap().display(), env::var("PATH").unwrap());
    let blocks = include_str!("../../docs/tutorial.md").split("```console").skip(1);
    let examples =
        blocks.flat_map(|block| block.split_once("```").unwrap().0.split("\n$ ").skip(1));
    let (mut code, mut checked) = (0, 0);
    for example in examples {
        let mut lines = example.lines();
        let script = format!("(exit {code}); {}", lines.next().unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("PATH", &path).envs(NO_CACHE).current_dir(folder.path(""));
        let Outcome { code: next, stdout, stderr } = shell.output().unwrap().into();
        assert!(next <= 1, "{script}\n{stderr}");
        for pattern in lines {
            let is_printed = stdout.lines().any(|line| matches(pattern, line));
            assert!(is_printed, "{script}\ndoes not print\n{pattern}\nbut\n{stdout}{stderr}");
            checked += 1;
        }
        code = next;
    }
    assert!(checked > 20 && folder.read("bug.html").contains("overtaken by RSP_RD"));
}

#[test]
fn the_readme_s_chart_is_what_its_command_draws() {
    let arguments = "dhccp-v4 --property copy-counter --engine explicit --report counter-bug.svg";
    assert!(include_str!("../../README.md").contains(arguments));
    let folder = Folder::new();
    folder.run(arguments);
    let is_current = folder.read("counter-bug.svg") == include_str!("../../docs/counter-bug.svg");
    assert!(is_current, "in docs/, run: dhccp-bmc {arguments}");
}
