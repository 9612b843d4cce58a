//! What names mean at one point of one instance.

use itertools::Itertools;

use super::tree::{Definitions, Member, Node, NodeId, Tree, unknown};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, Event, ExprKind, Name, Selector};
use crate::term::Interval;

#[derive(Clone)]
pub struct Scope<'t, 'a> {
    pub tree: &'t Tree<'a>,
    /// `None` outside any type.
    pub node: Option<NodeId>,
    /// For each array of instances on the way to the node. Missing where code is only examined.
    pub indices: Vec<i64>,
    /// The parameters of the event and of the loops, each with the values it may yet be given.
    pub bindings: Vec<(&'a str, Interval)>,
    /// Whether this is a property, in which a constant index out of bounds can only be a slip.
    pub is_property: bool,
}

impl<'t, 'a> Scope<'t, 'a> {
    pub fn at(tree: &'t Tree<'a>, node: Option<NodeId>, indices: Vec<i64>) -> Self {
        Scope { tree, node, indices, bindings: Vec::new(), is_property: false }
    }

    pub fn id(&self) -> NodeId {
        self.node.expect("events and properties lie within an instance")
    }

    pub fn node(&self) -> &'t Node<'a> {
        &self.tree.nodes[self.id()]
    }

    /// The same instance, without the parameters.
    pub fn instance(&self) -> Self {
        Scope {
            is_property: self.is_property,
            ..Scope::at(self.tree, self.node, self.indices.clone())
        }
    }

    /// The scope of the event's guard and body, with no parameter chosen yet.
    pub fn within(&self, event: &Event<'a>) -> Result<Self> {
        let mut scope = self.instance();
        for parameter in &event.parameters {
            scope.bindings.push((parameter.name.text, self.range(parameter.range)?));
        }
        self.tree.budget.spend(1 + scope.bindings.len(), event.name.span)?;
        Ok(scope)
    }

    /// The positions of the parameters that have no value yet.
    pub fn open_parameters(&self) -> Vec<usize> {
        self.bindings.iter().positions(|(_, values)| values.low != values.high).collect()
    }

    /// Innermost first.
    fn definitions(&self) -> impl Iterator<Item = &'t Definitions<'a>> + Clone {
        self.node.map(|id| &self.tree.nodes[id].locals).into_iter().chain([&self.tree.globals])
    }

    pub fn range(&self, name: Name) -> Result<Interval> {
        let tables = self.definitions().map(|definitions| &definitions.ranges);
        let found = tables.clone().find_map(|table| table.get(name.text).copied());
        found.ok_or_else(|| unknown("typedef", name, tables.flat_map(|table| table.keys())))
    }

    pub fn parameter(&self, name: Name) -> Result<Interval> {
        if let Some(&(_, values)) = self.bindings.iter().rfind(|(bound, _)| *bound == name.text) {
            return Ok(values);
        }
        let tables = self.definitions().map(|definitions| &definitions.constants);
        let found = tables.clone().find_map(|table| table.get(name.text).copied());
        found.map(Interval::point).ok_or_else(|| {
            let bound = self.bindings.iter().map(|(bound, _)| bound);
            unknown("parameter", name, tables.flat_map(|table| table.keys()).chain(bound))
        })
    }

    pub fn has_parameter(&self, name: &str) -> bool {
        self.bindings.iter().any(|(bound, _)| *bound == name)
            || self.definitions().any(|definitions| definitions.constants.contains_key(name))
    }

    pub fn member(&self, what: &str, name: Name) -> Result<Member<'a>> {
        let members = self.node.map(|id| &self.tree.nodes[id].members);
        let found = members.and_then(|members| members.get(name.text).copied());
        found.ok_or_else(|| unknown(what, name, members.into_iter().flat_map(|m| m.keys())))
    }

    /// The instance that a call goes to, but for its index in an array.
    pub fn callee(&self, target: Option<&'a Selector<'a>>) -> Result<Self> {
        let Some(Selector { name, index }) = target else { return Ok(self.instance()) };
        let (child, size) = self.child(*name)?;
        if let Some((index, size)) = index_and_size(*name, index.as_ref(), size)?
            && let Some(value) = self.known(index)?
        {
            self.check_fixed_index(index, value, size)?;
        }
        Ok(Scope::at(self.tree, Some(child), Vec::new()))
    }

    /// The instance that a call or a qualified name selects, once the parameters are chosen.
    pub fn enter(&self, name: Name, index: Option<&'a ast::Expr<'a>>) -> Result<Self> {
        let (child, size) = self.child(name)?;
        let mut scope = Scope { node: Some(child), ..self.instance() };
        if let Some((index, size)) = index_and_size(name, index, size)? {
            let value = self.constant(index)?;
            check_index(value, size, index)?;
            scope.indices.push(value);
        }
        Ok(scope)
    }

    fn child(&self, name: Name) -> Result<(NodeId, Option<i64>)> {
        match self.member("instance", name)? {
            Member::Instance(child, size) => Ok((child, size)),
            _ => Err(Diagnostic::at(name.span, format!("`{}` is not an instance", name.text))),
        }
    }

    /// Follows a qualified name to its last part, and the instance that this belongs to.
    pub fn follow(
        &self,
        selectors: &'a [Selector<'a>],
    ) -> Result<(Self, Name<'a>, Option<&'a ast::Expr<'a>>)> {
        let (last, instances) = selectors.split_last().expect("a reference has a name");
        let mut scope = self.instance();
        if !self.is_property {
            return match instances {
                [] => Ok((scope, last.name, last.index.as_ref())),
                _ => {
                    Err(Diagnostic::at(last.name.span, "only a property can look into an instance"))
                }
            };
        }
        for selector in instances {
            let name = scope.enter_dotted(selector.name)?;
            scope = scope.enter(name, selector.index.as_ref())?;
        }
        let name = scope.enter_dotted(last.name)?;
        Ok((scope, name, last.index.as_ref()))
    }

    /// Dots may be part of a name, or stand between an instance and its member.
    fn enter_dotted(&mut self, mut name: Name<'a>) -> Result<Name<'a>> {
        loop {
            let members = &self.node().members;
            let is_instance =
                |&dot: &usize| matches!(members.get(&name.text[..dot]), Some(Member::Instance(..)));
            let dot = name.text.bytes().positions(|byte| byte == b'.').find(is_instance);
            let Some(dot) = dot.filter(|_| !members.contains_key(name.text)) else {
                return Ok(name);
            };
            *self = self.enter(Name { text: &name.text[..dot], ..name }, None)?;
            name.text = &name.text[dot + 1..];
        }
    }

    /// Refuses an index that is out of bounds whatever the parameters and the state.
    pub fn check_fixed_index(&self, index: &ast::Expr, value: i64, size: i64) -> Result<()> {
        let is_fixed = self.is_property || matches!(index.kind, ExprKind::Number(_));
        if is_fixed { check_index(value, size, index) } else { Ok(()) }
    }
}

/// Checks that `name` has an index just if it is an array.
pub fn index_and_size<T>(
    name: Name,
    index: Option<T>,
    size: Option<i64>,
) -> Result<Option<(T, i64)>> {
    let complaint = match (index, size) {
        (Some(index), Some(size)) => return Ok(Some((index, size))),
        (None, None) => return Ok(None),
        (Some(_), None) => "is not an array",
        (None, Some(_)) => "is an array, and needs an index",
    };
    Err(Diagnostic::at(name.span, format!("`{}` {complaint}", name.text)))
}

fn check_index(value: i64, size: i64, index: &ast::Expr) -> Result<()> {
    if (0..size).contains(&value) {
        return Ok(());
    }
    Err(Diagnostic::at(index.span, format!("the index {value} is outside 0..{}", size - 1)))
}
