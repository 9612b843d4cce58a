//! k-induction (Sheeran, Singh and Stålmarck, 2000) on top of a proved invariant.
//!
//! A property holds if no run of fewer than `k` steps violates it, and no path of `k` steps
//! through distinct states violates it in its last state only. Distinctness is added when a
//! solution calls for it (Eén and Sörensson, 2003). Each property is assumed for itself alone.

use std::sync::Arc;

use itertools::Itertools;

use super::bmc::Prefixes;
use crate::board::{Context, Engine};
use crate::control::Stopped;
use crate::encode::{Frame, Interleaving, Unrolling};
use crate::kernel::Invariant;
use crate::model::PropertyId;
use crate::solver::Workload;

pub fn run(context: &Context, invariant: &Arc<Invariant>) -> Result<(), Stopped> {
    let board = &context.board;
    let relation = Interleaving::new(&context.system);
    let mut base = Prefixes::new(context, invariant);
    let mut step = Paths::new(context, invariant);
    for k in 1.. {
        base.post_findings(Engine::Kind)?;
        if board.open().is_empty() {
            break;
        }
        board.progress(Engine::Kind, format!("k = {k}"));
        step.extend(&relation);
        for property in board.unrefuted() {
            if step.is_inductive(property)? {
                context.prove(property, Engine::Kind, invariant, k)?;
            }
        }
        base.extend(&relation);
    }
    Ok(())
}

/// The paths of one length, from any state that meets the invariant.
struct Paths<'a>(Unrolling<'a>);

impl<'a> Paths<'a> {
    fn new(context: &'a Context, invariant: &'a Invariant) -> Self {
        Paths(context.unrolling(invariant, Workload::FewHard, Frame::free))
    }

    fn extend(&mut self, relation: &Interleaving) {
        self.0.extend(relation);
    }

    fn is_inductive(&mut self, property: PropertyId) -> Result<bool, Stopped> {
        let path = &mut self.0;
        let mut assumptions: Vec<_> = (0..path.len()).map(|at| path.safe(property, at)).collect();
        assumptions.push(!path.safe(property, path.len()));
        let frames: Vec<Frame> = (0..=path.len()).map(|at| path.frame(at).clone()).collect();
        while path.solver.check(&assumptions)? {
            let visits = frames.iter().map(|frame| (frame.read(&mut path.solver), frame));
            let visits = visits.collect_vec();
            let mut repeats =
                visits.iter().tuple_combinations().filter(|(a, b)| a.0 == b.0).peekable();
            if repeats.peek().is_none() {
                return Ok(false);
            }
            for ((_, earlier), (_, later)) in repeats {
                let distinct = earlier.differs_from(later, &mut path.solver.terms);
                path.solver.assert(distinct);
            }
        }
        Ok(true)
    }
}
