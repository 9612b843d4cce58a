//! Builds the tree of instances from the declarations and `-D`.

use super::budget::MAX_CELLS;
use super::scope::Scope;
use super::tree::{Member, Node, NodeId, Tree, declare, unknown};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, File, Name, Setting, Type, Typedef};
use crate::lang::{Input, check_overrides};
use crate::model::{Constant, Domain, Notation, Segment, Storage, Variable};
use crate::source::Span;
use crate::term::Interval;

/// What ITS-Tools can store in a variable.
const STORABLE: Interval = Interval::new(i16::MIN as i64, i16::MAX as i64);
/// Of instances in one another.
const MAX_LEVELS: usize = 64;
/// What the tables of one instance take from the budget.
const NODE_COST: usize = 100;

impl<'a> Tree<'a> {
    pub fn new(file: &'a File<'a>, input: &Input) -> Result<Self> {
        let mut tree = Tree::default();
        file.types.iter().try_for_each(|type_| declare(&mut tree.types, type_.name, type_))?;
        let main = match (file.main, &file.types[..]) {
            (Some(name), _) => tree.type_named(name)?,
            (None, [only]) => only,
            (None, []) => return Err(Diagnostic::at(file.end, "the file has no `gal` type")),
            (None, _) => {
                return Err(Diagnostic::at(file.end, "the file has several types and no `main`"));
            }
        };
        let settings = file.constants.iter().chain(&main.parameters);
        check_overrides(&input.overrides, settings.map(|s| &s.name.text[1..]).collect())?;
        for setting in &file.constants {
            let value = tree.overridden(setting, input)?.value;
            declare(&mut tree.globals.constants, setting.name, value)?;
        }
        for typedef in &file.typedefs {
            let range = tree.range_of(typedef, None)?;
            declare(&mut tree.globals.ranges, typedef.name, range)?;
        }
        let settings = main.parameters.iter().map(|setting| tree.overridden(setting, input));
        let settings = settings.collect::<Result<Vec<_>>>()?;
        tree.instantiate(main, &settings, Vec::new(), &mut Vec::new())?;
        Ok(tree)
    }

    fn type_named(&self, name: Name) -> Result<&'a Type<'a>> {
        self.types.get(name.text).copied().ok_or_else(|| unknown("type", name, self.types.keys()))
    }

    fn overridden(&mut self, setting: &Setting<'a>, input: &Input) -> Result<Setting<'a>> {
        let name = setting.name.text[1..].to_owned();
        let value = match input.overrides.get(&name) {
            Some(text) => text.trim().parse::<i32>().map(i64::from).map_err(|_| {
                Diagnostic::new(format!("-D {name} takes an integer of 32 bits, not `{text}`"))
            })?,
            None => setting.value,
        };
        let definition = setting.value_span;
        self.overridable.push(Constant {
            name,
            value,
            definition,
            formula: None,
            is_symbolic: false,
        });
        Ok(Setting { value, ..*setting })
    }

    fn range_of(&self, typedef: &'a Typedef<'a>, node: Option<NodeId>) -> Result<Interval> {
        let scope = Scope::at(self, node, Vec::new());
        let range = Interval::new(scope.constant(&typedef.low)?, scope.constant(&typedef.high)?);
        if range.high < range.low {
            let message = format!("the range {}..{} is empty", range.low, range.high);
            self.warn(Diagnostic::at(typedef.name.span, message));
        }
        Ok(range)
    }

    fn instantiate(
        &mut self,
        type_: &'a Type<'a>,
        settings: &[Setting<'a>],
        path: Vec<Segment>,
        enclosing: &mut Vec<&'a str>,
    ) -> Result<NodeId> {
        self.budget.spend(NODE_COST + path.len() + type_.events.len(), type_.name.span)?;
        let id = self.nodes.push(Node::new(type_, settings, path)?);
        for typedef in &type_.typedefs {
            let range = self.range_of(typedef, Some(id))?;
            declare(&mut self.nodes[id].locals.ranges, typedef.name, range)?;
        }
        for variable in &type_.variables {
            let member = self.variable(id, variable)?;
            declare(&mut self.nodes[id].members, variable.name, member)?;
        }
        enclosing.push(type_.name.text);
        for instance in &type_.instances {
            let member = self.child(id, instance, enclosing)?;
            declare(&mut self.nodes[id].members, instance.name, member)?;
        }
        enclosing.pop();
        Ok(id)
    }

    fn child(
        &mut self,
        parent: NodeId,
        instance: &'a ast::Instance<'a>,
        enclosing: &mut Vec<&'a str>,
    ) -> Result<Member<'a>> {
        let (type_, span) = (self.type_named(instance.type_name)?, instance.type_name.span);
        if enclosing.contains(&type_.name.text) {
            return Err(Diagnostic::at(span, format!("`{}` contains itself", type_.name.text)));
        }
        if enclosing.len() > MAX_LEVELS {
            let message = format!("instances are nested more than {MAX_LEVELS} levels deep");
            return Err(Diagnostic::at(span, message));
        }
        if !instance.settings.is_empty() && (type_.is_composite || instance.size.is_some()) {
            let message = "these values are applied here, but ITS-Tools ignores them";
            self.warn(Diagnostic::at(instance.settings[0].name.span, message));
        }
        let (path, size) = self.extend_path(parent, instance.name, &instance.size)?;
        let child = self.instantiate(type_, &instance.settings, path, enclosing)?;
        self.nodes[parent].children.push((child, size));
        Ok(Member::Instance(child, size))
    }

    fn variable(&mut self, node: NodeId, variable: &'a ast::Variable<'a>) -> Result<Member<'a>> {
        let (path, size) = self.extend_path(node, variable.name, &variable.size)?;
        let scope = Scope::at(self, Some(node), Vec::new());
        let range = variable.hotbit.map_or(Ok(STORABLE), |name| scope.range(name))?;
        let complain = |message: String| Err(Diagnostic::at(variable.name.span, message));
        let initial = match &variable.initial {
            Some(values) if values.len() as i64 != size.unwrap_or(1) => {
                let (size, count) = (size.unwrap_or(1), values.len());
                return complain(format!("this array has {size} cells but {count} initial values"));
            }
            Some(values) => values.iter().map(|v| scope.constant(v)).collect::<Result<_>>()?,
            None => vec![0],
        };
        let Interval { low, high } = range;
        if let Some(value) = initial.iter().find(|&&value| !range.contains(value)) {
            return complain(format!("the initial value {value} is outside {low}..{high}"));
        }
        self.initial.push(initial);
        self.ranges.push(range);
        let domain = Domain::new(low, high, Notation::Number);
        let id = self.variables.push(Variable { path, domain, storage: Storage::State });
        Ok(Member::Variable(id, size))
    }

    /// The path of a member of `node`, and its size.
    fn extend_path(
        &mut self,
        node: NodeId,
        name: Name,
        size: &'a Option<ast::Expr<'a>>,
    ) -> Result<(Vec<Segment>, Option<i64>)> {
        let mut path = self.nodes[node].path.clone();
        path.push(Segment::Field(name.text.to_owned()));
        let scope = Scope::at(self, Some(node), Vec::new());
        let size = size.as_ref().map(|size| scope.constant(size)).transpose()?;
        match size {
            Some(size @ ..=0) => {
                let message = format!("the size of an array must be at least 1, not {size}");
                return Err(Diagnostic::at(name.span, message));
            }
            Some(size) => path.push(Segment::Index(Domain::new(0, size - 1, Notation::Number))),
            None => {}
        }
        let member = Variable { path, domain: Domain::boolean(), storage: Storage::State };
        self.count_cells(member.cell_count(), name.span)?;
        self.budget.spend(member.path.len() * (1 + member.cell_count()), name.span)?;
        Ok((member.path, size))
    }

    fn count_cells(&mut self, cells: usize, span: Span) -> Result<()> {
        self.cells = self.cells.saturating_add(cells);
        if self.cells > MAX_CELLS {
            let message = format!("the model has more than {MAX_CELLS} values and instances");
            return Err(Diagnostic::at(span, message));
        }
        Ok(())
    }
}
