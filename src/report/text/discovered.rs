//! The lemmas that a proof needed, and that nobody wrote.

use crate::board::Board;
use crate::report::count;

const MOST_SHOWN: usize = 12;

pub fn discovered_text(board: &Board) -> Vec<String> {
    let lemmas = board.discovered_lemmas();
    let heading = format!("found     {} for the proof", count(lemmas.len(), "lemma"));
    match lemmas.len() {
        0 => Vec::new(),
        1..=MOST_SHOWN => {
            let lines = lemmas.iter().flat_map(|lemma| lemma.lines());
            [heading].into_iter().chain(lines.map(|line| format!("  {line}"))).collect()
        }
        _ => vec![format!("{heading}; --save-lemmas FILE writes them")],
    }
}
