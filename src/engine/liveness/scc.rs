//! Finds the parts of a product in which a run can stay for ever, fair and accepted.
//!
//! Strongly connected components come from Gabow's path-based search (2000). Under strong fairness,
//! one that enables an action and never takes it loses the nodes that enable it, and what is left
//! is searched again (Lichtenstein and Pnueli, 1985).

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::product::{CHECKPOINT_INTERVAL, Cursor, Node, Product, Step};
use crate::control::Stopped;
use crate::model::{Fairness, InstanceId};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// What a run has still to do, if it repeats some nodes and steps for ever.
pub struct Debts {
    fairness: Fairness,
    nodes: usize,
    /// How many of the nodes enable each action.
    enabled: FxHashMap<InstanceId, usize>,
    taken: FxHashSet<InstanceId>,
    /// By all the steps. With no step yet, that is every bit.
    pub postponed: u64,
}

impl Debts {
    pub fn new(fairness: Fairness) -> Debts {
        let (enabled, taken) = Default::default();
        Debts { fairness, nodes: 0, enabled, taken, postponed: u64::MAX }
    }

    pub fn visit(&mut self, enabled: &[InstanceId]) {
        if self.fairness != Fairness::None {
            self.nodes += 1;
            enabled.iter().for_each(|&action| *self.enabled.entry(action).or_default() += 1);
        }
    }

    pub fn take(&mut self, step: Step) {
        self.postponed &= step.postpones;
        if self.fairness != Fairness::None {
            self.taken.extend(step.action);
        }
    }

    /// The actions to which the run would be unfair.
    pub fn wronged(&self) -> FxHashSet<InstanceId> {
        let is_due = |count| self.fairness == Fairness::Strong || count == self.nodes;
        let due = self.enabled.iter().filter(|&(_, &count)| is_due(count));
        due.map(|(&action, _)| action).filter(|action| !self.taken.contains(action)).collect()
    }
}

/// Each is strongly connected, and a run that takes all its steps for ever is fair and accepted.
/// Every such run from the `roots` ends up in one of them.
pub fn fair_components(
    product: &Product,
    roots: impl IntoIterator<Item = Node>,
) -> Result<Vec<Vec<Node>>, Stopped> {
    let mut search = Search { product, marks: vec![UNSEEN; product.size()], cyclic: Vec::new() };
    search.decompose(roots)?;
    let (mut fair, mut members) = (Vec::new(), FixedBitSet::with_capacity(product.size()));
    while let Some(mut component) = search.cyclic.pop() {
        let debts = debts(product, &component, &mut members)?;
        let wronged = debts.wronged();
        if debts.postponed == 0 && wronged.is_empty() {
            fair.push(component);
        } else if debts.postponed == 0 && product.fairness() == Fairness::Strong {
            component.retain(|&node| !product.enabled(node).iter().any(|a| wronged.contains(a)));
            component.iter().for_each(|&node| search.marks[node as usize] = UNSEEN);
            search.decompose(component)?;
        }
    }
    Ok(fair)
}

/// Finds `members` empty, and leaves it so.
fn debts(product: &Product, nodes: &[Node], members: &mut FixedBitSet) -> Result<Debts, Stopped> {
    members.extend(nodes.iter().map(|&node| node as usize));
    let mut debts = Debts::new(product.fairness());
    for chunk in nodes.chunks(CHECKPOINT_INTERVAL) {
        product.graph.control.checkpoint()?;
        for &node in chunk {
            debts.visit(product.enabled(node));
            let inner = product.steps(node).filter(|step| members[step.target as usize]);
            inner.for_each(|step| debts.take(step));
        }
    }
    nodes.iter().for_each(|&node| members.remove(node as usize));
    Ok(debts)
}

struct Search<'a> {
    product: &'a Product<'a>,
    /// For a node whose component is still open, its place among the open nodes, from 1.
    marks: Vec<u32>,
    /// The components found that have a step inside.
    cyclic: Vec<Vec<Node>>,
}

impl Search<'_> {
    fn decompose(&mut self, roots: impl IntoIterator<Item = Node>) -> Result<(), Stopped> {
        let (mut open, mut boundaries) = (Vec::new(), Vec::new());
        let mut path: Vec<(Node, Cursor)> = Vec::new();
        let mut roots = roots.into_iter();
        for visits in 1_usize.. {
            if visits.is_multiple_of(CHECKPOINT_INTERVAL) {
                self.product.graph.control.checkpoint()?;
            }
            let next = match path.last_mut() {
                Some((node, cursor)) => self.product.next_step(*node, cursor).map(|s| s.target),
                None => roots.next(),
            };
            match next.map(|node| (node, self.marks[node as usize])) {
                Some((node, UNSEEN)) => {
                    open.push(node);
                    self.marks[node as usize] = open.len() as u32;
                    boundaries.push(open.len() as u32);
                    path.push((node, Cursor::default()));
                }
                Some((_, mark)) => while boundaries.pop_if(|last| *last > mark).is_some() {},
                None => {
                    let Some((node, _)) = path.pop() else { break };
                    let mark = self.marks[node as usize];
                    if boundaries.pop_if(|last| *last == mark).is_some() {
                        self.close(&open[mark as usize - 1..]);
                        open.truncate(mark as usize - 1);
                    }
                }
            }
        }
        Ok(())
    }

    fn close(&mut self, component: &[Node]) {
        component.iter().for_each(|&node| self.marks[node as usize] = DONE);
        let first = component[0];
        if component.len() > 1 || self.product.steps(first).any(|step| step.target == first) {
            self.cyclic.push(component.to_vec());
        }
    }
}
