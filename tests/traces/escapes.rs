//! Invisible characters in names and messages reach no output as they are.

use crate::support::Folder;

const INVISIBLE: [char; 5] = ['\u{1b}', '\u{9b}', '\u{202e}', '\u{200b}', '\u{e0041}'];

fn folder() -> Folder {
    let odd: String = INVISIBLE.iter().collect();
    let model = super::RACE.replace("\"obey\"", &format!("\"ob{odd}ey\""));
    Folder::with_model(&model.replace("\"sane\"", &format!("\"sa{odd}ne\"")))
}

#[track_caller]
fn assert_is_escaped(text: &str) {
    assert!(!text.contains(INVISIBLE) && text.contains("202e"), "{text:?}");
}

#[test]
fn in_text_charts_and_exports() {
    let folder = folder();
    for option in ["", "--chart"] {
        assert_is_escaped(&folder.run(&format!("prove model.m {option}")).stdout);
    }
    for format in ["btor2", "smt2", "dimacs", "promela"] {
        assert_is_escaped(&folder.run(&format!("export model.m --format {format}")).stdout);
    }
    for file in ["run.html", "run.svg", "run.mmd"] {
        folder.run(&format!("prove model.m --report {file}"));
        assert_is_escaped(&folder.read(file));
    }
    folder.run("prove model.m --report run.vcd");
    assert!(!folder.read("run.vcd").contains(INVISIBLE));
}

#[test]
fn in_diagnostics() {
    assert_is_escaped(&Folder::with_model("rule \"a\u{202e}\u{9b}\" oops").run("model.m").stderr);
}
