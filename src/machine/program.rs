//! A compiled model.

use std::sync::Arc;

use index_vec::IndexVec;

use super::bags::Bags;
use super::compile::{Compiler, Watch};
use super::instruction::{Address, BLOCKED, FAULTED, Instruction, Register};
use super::sieve::Sieve;
use crate::diagnostic::Result;
use crate::model::{
    Claim, Code, Instance, InstanceId, Layout, MAX_INSTANCES, Model, PropertyId, Rule, RuleId,
    ScalarsetId, Starts, Statement, VariableId,
};
use crate::term::Interval;

/// In parts of code: what copies of one rule for its instances may come to, and those of all rules.
/// The same again goes to copies of guards that are made for the sieve alone.
const COPIES_OF_A_RULE: usize = 100_000;
const ALL_COPIES: usize = 2_000_000;

/// The code of an invariant, or of an atom of a temporal claim.
#[derive(Clone, Copy, Debug)]
pub struct Condition(pub(super) Address);

pub struct Program {
    pub model: Arc<Model>,
    pub layout: Layout,
    pub starts: Starts,
    /// For each property, its invariant or its atoms. A false atom is blocked, and so can be told
    /// from one that faults.
    pub conditions: IndexVec<PropertyId, Vec<Condition>>,
    pub bags: Bags,
    pub watch: Watch,
    undefinable: IndexVec<VariableId, bool>,
    /// The number of each rule's first instance.
    firsts: IndexVec<RuleId, usize>,
    /// Where each instance begins, and where it can if it has passed the sieve.
    pub(super) entries: IndexVec<InstanceId, [Address; 2]>,
    pub(super) was_undone: Option<Address>,
    pub(super) is_pruned: Option<Address>,
    pub sieve: Sieve,
    pub(super) code: Vec<Instruction>,
    /// What each register holds at first.
    pub(super) memory: Vec<i64>,
}

impl Program {
    pub fn new(model: &Arc<Model>) -> Result<Program> {
        model.limit_instances(&model.rules.raw, MAX_INSTANCES)?;
        Ok(Program::watching(model, Starts::of(model, &Layout::new(model))?, &[]))
    }

    /// A program that watches for dependence on the order of the `symmetric` scalarsets.
    pub fn watching(model: &Arc<Model>, starts: Starts, symmetric: &[ScalarsetId]) -> Program {
        let layout = Layout::new(model);
        let undefinable = model.undefinable_from(&starts, &layout);
        let range = |register: Register| {
            let cell = Some(register as usize).filter(|&cell| cell < layout.state_size())?;
            Some(cell_range(model, &undefinable, layout.owner(cell)))
        };
        let mut rules = Rules {
            model,
            compiler: Compiler::new(model, &layout, &undefinable, symmetric),
            range: &range,
            entries: IndexVec::new(),
            sieve: Sieve::new(model.rules.iter().map(|rule| model.instance_count(rule)).sum()),
            budgets: [ALL_COPIES; 2],
        };
        let firsts = model.rules.indices().map(|rule| rules.compile(rule)).collect();
        let Rules { mut compiler, entries, mut sieve, .. } = rules;
        sieve.finish();
        let mut test = |code, if_false| compiler.unit(|this| this.branch(code, false, if_false));
        let conditions = model.properties.iter().map(|property| match &property.claim {
            Claim::Invariant(condition) => vec![Condition(test(condition, FAULTED))],
            Claim::Temporal(claim) => {
                claim.atoms.iter().map(|atom| Condition(test(&atom.condition, BLOCKED))).collect()
            }
            _ => Vec::new(),
        });
        let conditions = conditions.collect();
        let was_undone = model.was_undone.as_ref().map(|condition| test(condition, BLOCKED));
        let is_pruned = model.is_pruned.as_ref().map(|condition| test(condition, BLOCKED));
        compiler.compile_routines();
        let Compiler { assembler, watch, .. } = compiler;
        let ((code, memory), bags) = (assembler.finish(), Bags::new(model, &layout));
        Program {
            model: model.clone(),
            layout,
            starts,
            conditions,
            bags,
            watch,
            undefinable,
            firsts,
            entries,
            was_undone,
            is_pruned,
            sieve,
            code,
            memory,
        }
    }

    pub fn instance_count(&self) -> usize {
        self.entries.len()
    }

    pub fn rule(&self, id: InstanceId) -> RuleId {
        RuleId::new(self.firsts.raw.partition_point(|&first| first <= id.index()) - 1)
    }

    pub fn instance(&self, id: InstanceId) -> Instance {
        let rule = self.rule(id);
        let number = id.index() - self.firsts[rule];
        Instance { rule, arguments: arguments(&self.model, &self.model.rules[rule], number) }
    }

    pub fn number(&self, Instance { rule, arguments }: &Instance) -> InstanceId {
        let domains =
            self.model.rules[*rule].parameters.iter().map(|&p| &self.model.binders[p].domain);
        let number = domains.zip(arguments).fold(0, |number, (domain, argument)| {
            number * domain.size() + (argument - domain.low.value) as usize
        });
        InstanceId::new(self.firsts[*rule] + number)
    }

    /// What a cell of the state can hold, "undefined" included.
    pub fn range(&self, cell: usize) -> Interval {
        cell_range(&self.model, &self.undefinable, self.layout.owner(cell))
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "a program of {} instructions", self.code.len())
    }
}

fn cell_range(model: &Model, undefinable: &IndexVec<VariableId, bool>, id: VariableId) -> Interval {
    let domain = &model.variables[id].domain;
    Interval::new(domain.low.value - i64::from(undefinable[id]), domain.high.value)
}

/// Of the instance with this number among those of the rule.
fn arguments(model: &Model, rule: &Rule, mut number: usize) -> Vec<i64> {
    let mut arguments = vec![0; rule.parameters.len()];
    for (argument, &parameter) in arguments.iter_mut().zip(&rule.parameters).rev() {
        let domain = &model.binders[parameter].domain;
        *argument = domain.low.value + (number % domain.size()) as i64;
        number /= domain.size();
    }
    arguments
}

struct Rules<'a> {
    model: &'a Model,
    compiler: Compiler<'a>,
    range: &'a dyn Fn(Register) -> Option<Interval>,
    entries: IndexVec<InstanceId, [Address; 2]>,
    sieve: Sieve,
    /// What is left for copies of whole rules, and of guards.
    budgets: [usize; 2],
}

impl<'a> Rules<'a> {
    /// Each instance gets its own code if there is room, since that has its indices worked out.
    /// Gives the number of the first.
    fn compile(&mut self, id: RuleId) -> usize {
        let (rule, first) = (&self.model.rules[id], self.entries.len());
        let count = self.model.instance_count(rule);
        if count == 1 || self.afford(0, &rule.body, count, COPIES_OF_A_RULE) {
            for number in 0..count {
                let entry = self.specialise(rule, number, &rule.body);
                self.entries.push(entry);
            }
            return first;
        }
        let is_test = |statement: &Statement| matches!(statement, Statement::Require(_));
        let guard = &rule.body[..rule.body.iter().rposition(is_test).map_or(0, |last| last + 1)];
        let guard = if self.afford(1, guard, count, ALL_COPIES) { guard } else { &[] };
        let registers: Vec<_> =
            rule.parameters.iter().map(|&p| self.compiler.bind_to_register(p)).collect();
        let mut body = FAULTED;
        self.compiler.unit(|compiler| {
            body = compiler.head();
            compiler.run(&rule.body);
        });
        for number in 0..count {
            let [draft, _] = self.specialise(rule, number, guard);
            self.compiler.assembler.code.truncate(draft as usize);
            let entry = self.compiler.unit(|compiler| {
                for (&to, argument) in registers.iter().zip(arguments(self.model, rule, number)) {
                    let from = compiler.assembler.constant(argument);
                    compiler.emit(Instruction::Move { to, from });
                }
                compiler.jump(body);
            });
            self.entries.push([entry; 2]);
        }
        first
    }

    fn afford(&mut self, budget: usize, code: &[Statement], copies: usize, most: usize) -> bool {
        let size = Code::size(code.iter().map(Code::Statement), most).saturating_mul(copies);
        let fits = size < most.min(self.budgets[budget]);
        self.budgets[budget] -= if fits { size } else { 0 };
        fits
    }

    /// Compiles `code` for the next instance, and tells the sieve of it.
    fn specialise(&mut self, rule: &Rule, number: usize, code: &'a [Statement]) -> [Address; 2] {
        for (&parameter, argument) in
            rule.parameters.iter().zip(arguments(self.model, rule, number))
        {
            self.compiler.bind(parameter, argument);
        }
        let entry = self.compiler.unit(|compiler| compiler.run(code));
        [entry, self.sieve.add(self.entries.len(), &self.compiler.assembler, entry, self.range)]
    }
}
