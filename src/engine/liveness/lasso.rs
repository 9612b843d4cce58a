//! Draws a short lasso: the nearest way into a fair component, then from one debt to the nearest
//! next, and back.

use fixedbitset::FixedBitSet;

use super::product::{CHECKPOINT_INTERVAL, Node, Product, Step};
use super::scc::{Debts, fair_components};
use super::{Graph, Halt};
use crate::control::Stopped;
use crate::explicit::Walk;
use crate::model::{Automaton, Fairness, PropertyId};

const NO_PARENT: Node = Node::MAX;

/// A fair run that one of the automata accepts, and the number of steps before its loop.
pub fn find_lasso(
    graph: &Graph,
    property: PropertyId,
    automata: &[Automaton],
) -> Result<Option<(Walk, usize)>, Halt> {
    let atoms = graph.atoms(property);
    for automaton in automata {
        let product = Product::new(graph, automaton, &atoms)?;
        let roots: Vec<Node> = graph.starts().map(|state| product.root(state)).collect();
        if let Some(lasso) = through(&product, &roots)? {
            return Ok(Some(lasso));
        }
    }
    Ok(None)
}

/// The run's `start` is a state of the graph.
pub fn through(product: &Product, roots: &[Node]) -> Result<Option<(Walk, usize)>, Stopped> {
    let components = fair_components(product, roots.iter().copied())?;
    if components.is_empty() {
        return Ok(None);
    }
    let set = |nodes: &mut dyn Iterator<Item = &Node>| -> FixedBitSet {
        nodes.map(|&node| node as usize).collect()
    };
    let is_fair = set(&mut components.iter().flatten());
    let mut finder = Finder::new(product);
    let (root, stem) = match roots.iter().find(|&&root| is_fair.contains(root as usize)) {
        Some(&root) => (root, Vec::new()),
        None => finder.path(roots, |_| true, |step| is_fair.contains(step.target as usize))?,
    };
    let entry = stem.last().map_or(root, |step| step.target);
    let component = components.iter().find(|component| component.contains(&entry));
    let cycle = finder.cycle(entry, &set(&mut component.into_iter().flatten()))?;
    let start = stem.iter().filter_map(|step| step.action).count();
    let steps = stem.iter().chain(&cycle).filter_map(|step| step.action).collect();
    Ok(Some((Walk { start: product.state(root), steps }, start)))
}

pub struct Finder<'a> {
    product: &'a Product<'a>,
    /// A search leaves them as it found them.
    parents: Vec<Node>,
}

impl<'a> Finder<'a> {
    pub fn new(product: &'a Product<'a>) -> Self {
        Finder { product, parents: vec![NO_PARENT; product.size()] }
    }

    fn cycle(&mut self, entry: Node, members: &FixedBitSet) -> Result<Vec<Step>, Stopped> {
        let product = self.product;
        let (mut debts, mut cycle) = (Debts::new(product.fairness()), Vec::<Step>::new());
        debts.visit(product.enabled(entry));
        loop {
            let (here, wronged) = (cycle.last().map_or(entry, |step| step.target), debts.wronged());
            let is_square = debts.postponed == 0 && wronged.is_empty();
            if is_square && here == entry {
                return Ok(cycle);
            }
            let disables = |node| wronged.iter().any(|a| !product.enabled(node).contains(a));
            let pays = |step: Step| {
                debts.postponed & !step.postpones != 0
                    || step.action.is_some_and(|action| wronged.contains(&action))
                    || product.fairness() == Fairness::Weak && disables(step.target)
            };
            let is_goal = |step: Step| if is_square { step.target == entry } else { pays(step) };
            let is_inside = |step: Step| members.contains(step.target as usize);
            for step in self.path(&[here], is_inside, is_goal)?.1 {
                debts.take(step);
                debts.visit(product.enabled(step.target));
                cycle.push(step);
            }
        }
    }

    /// A root, and the fewest allowed steps from it of which the last is a goal. There must be some.
    pub fn path(
        &mut self,
        roots: &[Node],
        is_allowed: impl Fn(Step) -> bool,
        is_goal: impl Fn(Step) -> bool,
    ) -> Result<(Node, Vec<Step>), Stopped> {
        let (product, mut queue, mut visited) = (self.product, roots.to_vec(), 0_usize);
        let steps = |node| product.steps(node).filter(|&step| is_allowed(step));
        roots.iter().for_each(|&root| self.parents[root as usize] = root);
        let (mut node, last) = loop {
            let node = *queue.get(visited).expect("a goal can be reached");
            visited += 1;
            if visited.is_multiple_of(CHECKPOINT_INTERVAL) {
                product.graph.control.checkpoint()?;
            }
            if let Some(last) = steps(node).find(|&step| is_goal(step)) {
                break (node, last);
            }
            for Step { target, .. } in steps(node) {
                if self.parents[target as usize] == NO_PARENT {
                    self.parents[target as usize] = node;
                    queue.push(target);
                }
            }
        };
        let mut path = vec![last];
        while self.parents[node as usize] != node {
            let parent = self.parents[node as usize];
            path.extend(steps(parent).find(|step| step.target == node));
            node = parent;
        }
        path.reverse();
        queue.iter().for_each(|&node| self.parents[node as usize] = NO_PARENT);
        Ok((node, path))
    }
}
