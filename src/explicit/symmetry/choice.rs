//! Which scalarsets a search reduces, and what it says of those that it does not.

use itertools::Itertools;

use crate::diagnostic::Diagnostic;
use crate::machine::Program;
use crate::model::{Asymmetry, ScalarsetId};

/// The leaders of those that the text leaves in question, and a warning for the others.
pub fn candidates(program: &Program) -> (Vec<ScalarsetId>, Vec<Diagnostic>) {
    let symmetry = &program.model.symmetry;
    let sets = symmetry.scalarsets.iter().filter(|set| set.size > 1);
    let mut symmetric = sets.map(|set| set.leader).unique().collect_vec();
    let notes = symmetry
        .asymmetries
        .iter()
        .filter_map(|found| give_up(program, found, &mut symmetric))
        .collect();
    (symmetric, notes)
}

pub fn names<'a>(
    program: &'a Program,
    leaders: &'a [ScalarsetId],
) -> impl Iterator<Item = &'a str> {
    let sets = program.model.symmetry.scalarsets.iter();
    sets.filter(|set| leaders.contains(&set.leader)).map(|set| set.name.as_str())
}

/// Takes from `symmetric` what the asymmetry is about, and says so if that is anything.
pub fn give_up(
    program: &Program,
    asymmetry: &Asymmetry,
    symmetric: &mut Vec<ScalarsetId>,
) -> Option<Diagnostic> {
    let leader = |&id: &ScalarsetId| program.model.symmetry.scalarsets[id].leader;
    let is_hit = |id: &mut ScalarsetId| {
        asymmetry.scalarsets.as_ref().is_none_or(|sets| sets.iter().map(leader).contains(id))
    };
    let lost = symmetric.extract_if(.., is_hit).collect_vec();
    let lost = Some(names(program, &lost).map(|name| format!("`{name}`")).join(", "))
        .filter(|list| !list.is_empty())?;
    let message = format!("the symmetry of {lost} is not used: {}", asymmetry.reason);
    Some(Diagnostic { span: asymmetry.span, ..Diagnostic::new(message) })
}
