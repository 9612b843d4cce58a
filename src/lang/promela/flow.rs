//! The control flow of a process, with the same control states as in Spin.
//!
//! `goto` and `break` are no steps, unless they begin an option or have a label that
//! matters. A block, an `if` and a `do` have a state of their
//! own, from which the first steps of their options lead on.

use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};

use super::ast::{Block, File, Name, Process, Statement, StatementKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

index_vec::define_index_type! { pub struct NodeId = u32; }

/// The end of the body.
pub const END: NodeId = NodeId::from_raw_unchecked(0);

enum Kind<'a> {
    End,
    Step(&'a Statement, NodeId),
    Choice(Vec<NodeId>),
    Jump(&'a Statement, Option<NodeId>),
}

/// What surrounds a statement.
#[derive(Clone, Default)]
pub struct Setting {
    pub is_atomic: bool,
    /// The outermost one.
    pub d_step: Option<NodeId>,
    /// Where the escapes of `unless` begin, the outermost first.
    escapes: Vec<NodeId>,
    after_loop: Option<NodeId>,
}

pub struct Node<'a> {
    kind: Kind<'a>,
    pub setting: Setting,
    pub span: Span,
}

#[derive(Clone)]
pub struct Edge<'a> {
    pub statement: &'a Statement,
    pub target: NodeId,
    /// Whether the process goes on before any other may.
    pub stays_atomic: bool,
    /// The edges of the same state that go first, if they can.
    pub rivals: Vec<usize>,
}

pub struct Flow<'a> {
    pub process: &'a Process,
    pub nodes: IndexVec<NodeId, Node<'a>>,
    labels: IndexMap<Rc<str>, NodeId>,
    /// The control states, from the first.
    pub states: IndexMap<NodeId, Vec<Edge<'a>>>,
}

impl<'a> Flow<'a> {
    pub fn new(process: &'a Process, file: &File) -> Result<Self> {
        let end = Node { kind: Kind::End, setting: Setting::default(), span: process.end };
        let (labels, states) = Default::default();
        let mut flow = Flow { process, nodes: [end].into_iter().collect(), labels, states };
        let first = flow.sequence(&process.body, END, &Setting::default())?;
        for id in flow.nodes.indices() {
            if let Kind::Jump(
                statement @ Statement { kind: StatementKind::Goto(label), .. },
                None,
            ) = flow.nodes[id].kind
            {
                flow.nodes[id].kind = Kind::Jump(statement, Some(flow.labelled(label)?));
            }
        }
        for (label, &id) in &flow.labels {
            let matters = ["end", "accept", "progress"].iter().any(|kind| label.starts_with(kind))
                || file.watched_labels.contains(&[process.name.text.clone(), label.clone()]);
            if let Kind::Jump(statement, Some(next)) = flow.nodes[id].kind
                && matters
            {
                flow.nodes[id].kind = Kind::Step(statement, next);
            }
        }
        let mut found = IndexSet::from([flow.landing(first)?.0]);
        while let Some(&node) = found.get_index(flow.states.len()) {
            let mut edges = Vec::new();
            flow.add_edges(node, 0, Vec::new(), &mut edges)?;
            found.extend(edges.iter().map(|edge| edge.target));
            flow.states.insert(node, edges);
        }
        Ok(flow)
    }

    pub fn first(&self) -> NodeId {
        *self.states.get_index(0).expect("there is a first state").0
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge<'a>> {
        self.states.values().flatten()
    }

    pub fn state_of(&self, label: &Name) -> Result<NodeId> {
        self.landing(self.labelled(label)?).map(|landing| landing.0)
    }

    /// Each with the control state that it stands at.
    pub fn labels(&self) -> impl Iterator<Item = (&str, NodeId)> {
        self.labels.iter().filter_map(|(label, &node)| Some((&**label, self.landing(node).ok()?.0)))
    }

    pub fn has_label(&self, node: NodeId, prefix: &str) -> bool {
        self.labels().any(|(label, own)| own == node && label.starts_with(prefix))
    }

    pub fn writes(&self, variable: &str) -> bool {
        self.edges()
            .flat_map(|edge| edge.statement.targets())
            .any(|target| *target.text == *variable)
    }

    fn labelled(&self, label: &Name) -> Result<NodeId> {
        self.labels.get(&label.text).copied().ok_or_else(|| {
            Diagnostic::at(
                label.span,
                format!("`{}` has no label `{}`", self.process.name.text, label.text),
            )
            .suggest(&label.text, self.labels.keys().map(|known| &**known))
        })
    }

    /// Where the jumps from a node end, and whether all the way there is atomic.
    fn landing(&self, mut node: NodeId) -> Result<(NodeId, bool)> {
        let mut is_atomic = true;
        for _ in 0..self.nodes.len() {
            is_atomic &= self.nodes[node].setting.is_atomic;
            let Kind::Jump(_, Some(next)) = self.nodes[node].kind else {
                return Ok((node, is_atomic));
            };
            node = next;
        }
        Err(Diagnostic::at(
            self.nodes[node].span,
            "these jumps go round in a circle, with no step between",
        ))
    }

    fn sequence(
        &mut self,
        statements: &'a [Statement],
        next: NodeId,
        setting: &Setting,
    ) -> Result<NodeId> {
        statements
            .iter()
            .try_rfold(next, |next, statement| self.statement(statement, next, setting))
    }

    fn statement(
        &mut self,
        statement: &'a Statement,
        next: NodeId,
        setting: &Setting,
    ) -> Result<NodeId> {
        let (span, mut inner) = (statement.span, setting.clone());
        let kind = match &statement.kind {
            StatementKind::Labelled(label, inside) => {
                let node = self.statement(inside, next, setting)?;
                return match self.labels.insert(label.text.clone(), node) {
                    Some(_) => Err(Diagnostic::at(
                        label.span,
                        format!("the label `{}` is declared twice", label.text),
                    )),
                    None => Ok(node),
                };
            }
            StatementKind::Unless(parts) => {
                inner.escapes.push(self.statement(&parts[1], next, setting)?);
                return self.statement(&parts[0], next, &inner);
            }
            StatementKind::Goto(_) => Kind::Jump(statement, None),
            StatementKind::Break if setting.after_loop.is_none() => {
                return Err(Diagnostic::at(span, "this is in no `do`"));
            }
            StatementKind::Break => Kind::Jump(statement, setting.after_loop),
            _ => Kind::Step(statement, next),
        };
        let id = self.nodes.push(Node { kind, setting: setting.clone(), span });
        let (options, next) = match &statement.kind {
            StatementKind::If(options) => (&options[..], next),
            StatementKind::Do(options) => {
                inner.after_loop = Some(next);
                (&options[..], id)
            }
            StatementKind::Block(block, body) if !body.is_empty() => {
                inner.is_atomic |= *block != Block::Plain;
                inner.d_step = inner.d_step.or((*block == Block::DStep).then_some(id));
                (std::slice::from_ref(body), next)
            }
            _ => return Ok(id),
        };
        let options = options.iter().map(|option| self.sequence(option, next, &inner));
        self.nodes[id].kind = Kind::Choice(options.collect::<Result<_>>()?);
        Ok(id)
    }

    /// So many of the node's escapes have been added already.
    fn add_edges(
        &self,
        id: NodeId,
        escaped: usize,
        mut rivals: Vec<usize>,
        edges: &mut Vec<Edge<'a>>,
    ) -> Result<()> {
        let Node { kind, setting, .. } = &self.nodes[id];
        for (depth, &escape) in
            setting.escapes.iter().enumerate().skip(escaped).filter(|_| setting.d_step.is_none())
        {
            let first = edges.len();
            self.add_edges(escape, depth, rivals.clone(), edges)?;
            rivals.extend(first..edges.len());
        }
        match *kind {
            Kind::End | Kind::Jump(_, None) => {}
            Kind::Step(statement, next) | Kind::Jump(statement, Some(next)) => {
                if matches!(statement.kind, StatementKind::Else) {
                    rivals = (0..edges.len()).collect();
                }
                let (target, is_atomic) = self.landing(next)?;
                edges.push(Edge {
                    statement,
                    target,
                    stays_atomic: is_atomic && setting.is_atomic,
                    rivals,
                });
            }
            Kind::Choice(ref options) => {
                let (mut options, first) = (options.clone(), edges.len());
                options.sort_by_key(|&option| self.begins_with_else(option));
                for option in options {
                    let earlier = if setting.d_step.is_some() { first..edges.len() } else { 0..0 };
                    self.add_edges(
                        option,
                        setting.escapes.len(),
                        rivals.iter().copied().chain(earlier).collect(),
                        edges,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn begins_with_else(&self, id: NodeId) -> bool {
        match &self.nodes[id].kind {
            Kind::Step(statement, _) => matches!(statement.kind, StatementKind::Else),
            Kind::Choice(options) => matches!(options[..], [only] if self.begins_with_else(only)),
            _ => false,
        }
    }
}
