//! The files in `tests/cases/dve`.

use crate::support::Folder;

#[test]
fn channels_mean_what_they_do_in_divine() {
    let folder = Folder::with_files("cases/dve");
    let cases = [
        ("receive-index.dve", "assert-R.b", "proved"),
        ("receive-and-effect.dve", "no-error", "proved"),
        ("receive-in-turn.dve", "assert-R.b", "violated"),
        ("empty-buffer-guard.dve", "no-error", "proved"),
        ("lone-receiver-guard.dve", "no-error", "violated"),
    ];
    for (file, property, verdict) in cases {
        assert_eq!(
            folder.run(&format!("prove {file} --json")).verdict(property),
            verdict,
            "{file}"
        );
    }
}

#[test]
fn text_is_read_as_divine_reads_it() {
    let folder = Folder::with_files("cases/dve");
    let cases = [
        ("continued-line.dve", "x == 3"),
        ("tenth-argument.mdve", "v == 42"),
        ("octal.mdve", "v == 8"),
        ("undefine-two.mdve", "v == 0"),
        ("forloop-text.mdve", "v == 5"),
    ];
    for (file, invariant) in cases {
        let outcome = folder.run_with(&format!("prove {file} --json"), &["--invariant", invariant]);
        assert_eq!(outcome.verdict("invariant-1"), "proved", "{file}");
    }
}
