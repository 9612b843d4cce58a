//! The recorded bugs of DHCCP, and the safeguards of the hardware taken out one by one.

use crate::support::{Folder, run};

fn mutate(model: &str, edits: &str) -> String {
    let edit = |text: String, edit: &str| {
        let (old, new) = edit.split_once("\n+ ").unwrap();
        assert_eq!(text.matches(old).count(), 1, "{old}");
        text.replace(old, &new.replace("\n+ ", "\n"))
    };
    edits.split("\n- ").fold(model.to_owned(), edit)
}

#[test]
fn each_mutant_is_caught_or_harmless() {
    let model = run("show tsar-repaired").stdout;
    for mutant in include_str!("mutants.txt").split("\n\n").skip(1) {
        let (heading, edits) = mutant.split_once("\n- ").unwrap();
        let (outcome, options) = heading.lines().nth(1).unwrap().split_once(' ').unwrap();
        let expected = if outcome == "violates" { "violated" } else { "proved" };
        let folder = Folder::with_model(&mutate(&model, edits));
        folder.write("lemmas.m", include_str!("../../encodings/tsar.lemmas.m"));
        let found = folder.run(&format!("prove model.m --json --property {options}")).properties();
        assert_eq!(found[0]["verdict"], expected, "{heading}");
    }
}
