//! Evidence that others can check: certificates, and exports to other tools.

mod all_sizes;
mod btor2;
mod certificates;
mod exports;
mod promela;

/// `calm` is 3-inductive and no less, and `low` is false after 5 steps.
const PIPELINE: &str = r#"const TOP: 9;
    var a: boolean; b: boolean; c: boolean; n: 0..TOP;
    startstate begin a := false; b := false; c := false; n := 0; end;
    rule "shift" begin c := b; b := a; a := false; n := n = TOP ? 0 : n + 1; end;
    invariant "calm" !c;
    invariant "low" n < 5;"#;
