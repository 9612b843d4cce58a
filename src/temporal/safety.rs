//! Liveness as safety (Biere, Artho and Schuppan, 2002).
//!
//! The new model runs in step with the automata. At any moment, once, it may save its state; from
//! then on it keeps track of what the run owes to acceptance and fairness. Its invariant says that
//! it never comes back to the saved state free of debt.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::expression::{Writer, choice};
use super::{Observed, automata};
use crate::model::{
    Asymmetry, Automaton, Binder, Claim, Code, Deadlock, Domain, Edge, Expr, Fairness, Instance,
    Model, Notation, Operator, Place, Property, PropertyId, Role, Rule, RuleId, Segment, Statement,
    Storage, Temporal, Variable, VariableId,
};
use crate::source::Span;
use crate::system::{Action, ActionId, Slot, System};
use crate::term::Term;

/// An action's standing since the state was saved. Only strong fairness needs `DORMANT`.
const SERVED: i64 = 0;
const OWED: i64 = 1;
const DORMANT: i64 = 2;

pub struct Reduction {
    /// The system and the claim that this stands for.
    origin: (Arc<System>, PropertyId),
    /// The original's invariants and lemmas are there too, as lemmas.
    model: Arc<Model>,
    invariant: PropertyId,
    /// The most rounds of a loop that the automata need, to come back to a state free of debt.
    rounds: usize,
    meanings: IndexVec<RuleId, Meaning>,
}

enum Meaning {
    Save,
    Stay,
    Step(Instance),
}

impl Reduction {
    /// `None` if the model would be too large.
    pub fn new(observed: &Observed, property: PropertyId) -> Option<Self> {
        let automata = &automata(&observed.claim(property).logic)?;
        let (system, span) = (&*observed.system, observed.claim(property).span);
        let mut model =
            Model { deadlock: Deadlock::Stuck, was_undone: None, ..(*system.model).clone() };
        model.rules.clear();
        // Its rules name particular components.
        let reason = "this is a reduction to safety";
        model.symmetry.asymmetries.push(Asymmetry { scalarsets: None, reason, span: None });
        model.properties.truncate(observed.own_properties);
        model.properties.retain(|p| matches!(p.claim, Claim::Invariant(_)) && p.role != Role::Goal);
        model.properties.iter_mut().for_each(|property| property.role = Role::Lemma);
        let (initial, edges) = union(automata);
        let mut builder = Builder::new(system, &mut model, &edges, span);
        let atoms = observed.atoms(property);

        let mut meanings = IndexVec::from_iter([Meaning::Save]);
        let mut bodies = vec![builder.save()?];
        for action in system.actions.indices().map(Some).chain([None]) {
            let step = action.map_or(Some(None), |action| builder.step(action).map(Some))?;
            let step = step.or_else(|| builder.stay())?;
            let instance = action.map(|action| &system.actions[action].instance);
            for (source, edge) in &edges {
                let Some(edge) = beside(edge, observed.claim(property), instance) else { continue };
                builder.writer.spend(Code::within(&step).count())?;
                bodies.push([builder.follow(*source, &edge, atoms)?, step.clone()].concat());
                meanings.push(instance.cloned().map_or(Meaning::Stay, Meaning::Step));
            }
        }
        for (body, number) in bodies.into_iter().zip(0..) {
            model.rules.push(Rule {
                name: format!("step {number}"),
                parameters: vec![],
                body,
                span,
            });
        }
        builder.extend_starts(&mut model, &initial);
        let claim = Claim::Invariant(builder.is_closed().negated());
        let name = system.model.properties[property].name.clone();
        let invariant = model.properties.push(Property { name, claim, role: Role::Requirement });
        let (origin, model) = ((observed.system.clone(), property), Arc::new(model));
        let rounds = automata.iter().map(rounds).max().unwrap_or(1);
        Some(Reduction { origin, model, invariant, rounds, meanings })
    }

    pub fn origin(&self) -> (&Arc<System>, PropertyId) {
        (&self.origin.0, self.origin.1)
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn invariant(&self) -> PropertyId {
        self.invariant
    }

    /// The depth here that covers each lasso of the original with up to so many `steps`. Saving
    /// takes a step too, and so does each round at a dead end.
    pub fn depth_for(&self, steps: usize) -> usize {
        steps.saturating_mul(self.rounds).max(steps.saturating_add(self.rounds)).saturating_add(1)
    }

    /// The original's start and steps in a violation, and how many of those precede the loop.
    pub fn lasso(&self, start: &Instance, run: &[Instance]) -> (Instance, Vec<Instance>, usize) {
        let (mut start, mut steps, mut stem) = (start.clone(), Vec::new(), 0);
        start.arguments.pop();
        for step in run {
            match &self.meanings[step.rule] {
                Meaning::Save => stem = steps.len(),
                Meaning::Stay => {}
                Meaning::Step(instance) => steps.push(instance.clone()),
            }
        }
        (start, steps, stem)
    }
}

/// What the edge still asks of the state if the run takes `step`; `None` if it asks for another.
fn beside(edge: &Edge, claim: &Temporal, step: Option<&Instance>) -> Option<Edge> {
    let mut guard = Vec::new();
    for &(atom, value) in &edge.guard {
        match claim.atoms[atom].rules.as_ref().filter(|_| claim.atoms[atom].is_about_step()) {
            Some(test) if step.is_some_and(|step| test.covers(step)) != value => return None,
            Some(_) => {}
            None => guard.push((atom, value)),
        }
    }
    Some(Edge { guard, ..*edge })
}

/// Between rounds of a loop the automaton is in one of its states. A simple path among those leads
/// to a cycle that does one duty, and each further duty costs at most one more such cycle.
fn rounds(automaton: &Automaton) -> usize {
    let duties = automaton.edges.iter().flatten().fold(0, |all, edge| all | edge.postpones);
    let duties = duties.count_ones() as usize;
    automaton.edges.len() * if duties > 1 { duties + 1 } else { 1 }
}

/// The initial states, and each edge with its source, under one numbering.
fn union(automata: &[Automaton]) -> (Vec<usize>, Vec<(usize, Edge)>) {
    let (mut initial, mut edges, mut first) = (Vec::new(), Vec::new(), 0);
    for automaton in automata {
        initial.push(first + automaton.initial);
        for (source, outgoing) in (first..).zip(&automaton.edges) {
            let moved =
                |edge: &Edge| (source, Edge { target: first + edge.target, ..edge.clone() });
            edges.extend(outgoing.iter().map(moved));
        }
        first += automaton.edges.len();
    }
    (initial, edges)
}

/// One of the added scalars.
#[derive(Clone, Copy)]
struct Register(VariableId, Span);

impl Register {
    fn place(self) -> Place {
        Place { variable: self.0, indices: Vec::new(), span: self.1 }
    }

    fn read(self) -> Expr {
        Expr::Read(self.place())
    }

    fn is(self, value: i64) -> Expr {
        Expr::binary(Operator::Equal, self.read(), Expr::Integer(value), self.1)
    }

    fn set(self, value: i64) -> Statement {
        Statement::Assign(self.place(), Expr::Integer(value))
    }
}

struct Builder<'a> {
    system: &'a System,
    writer: Writer<'a>,
    /// For each slot, the variable that holds it and the one that holds its saved value.
    cells: Vec<(Slot, [VariableId; 2])>,
    /// The automaton's state, and its saved one.
    watcher: [Register; 2],
    is_saved: Register,
    /// Each with its bit. The one with no bit is to take a step at all.
    duties: Vec<(u64, Register)>,
    /// Each with the slots that decide whether the action fires. Empty without fairness.
    standings: IndexVec<ActionId, (Register, Vec<Slot>)>,
}

impl<'a> Builder<'a> {
    fn new(system: &'a System, model: &mut Model, edges: &[(usize, Edge)], span: Span) -> Self {
        let mut cells = Vec::new();
        for (id, variable) in system.model.variables.iter_enumerated().filter(|v| v.1.is_state()) {
            let mut shadow = variable.clone();
            if let Segment::Field(name) = &mut shadow.path[0] {
                name.insert_str(0, "saved ");
            }
            let shadow = model.variables.push(shadow);
            cells.extend(system.layout.cells(id).map(|cell| (Slot::new(cell), [id, shadow])));
        }
        let mut register = |name: String, high: i64| {
            let (path, domain) =
                (vec![Segment::Field(name)], Domain::new(0, high, Notation::Number));
            Register(model.variables.push(Variable { path, domain, storage: Storage::State }), span)
        };
        let last = edges.iter().map(|(source, edge)| edge.target.max(*source)).max().unwrap_or(0);
        let watcher = ["the watcher", "the saved watcher"].map(|n| register(n.into(), last as i64));
        let is_saved = register("is saved".into(), 1);
        let used = edges.iter().fold(0, |used, (_, edge)| used | edge.postpones);
        let bits = (0..u64::BITS).map(|bit| 1 << bit).filter(|bit| used & bit != 0).chain([0]);
        let duties = bits.map(|bit| (bit, register(format!("duty {bit}"), 1))).collect();
        let highest = if system.model.fairness == Fairness::Strong { DORMANT } else { OWED };
        let standing = |(number, action): (usize, &Action)| {
            (register(format!("standing {number}"), highest), system.terms.support([action.fires]))
        };
        let standings = match system.model.fairness {
            Fairness::None => IndexVec::new(),
            _ => system.actions.iter().enumerate().map(standing).collect(),
        };
        let writer = Writer::new(system, span);
        Builder { system, writer, cells, watcher, is_saved, duties, standings }
    }

    /// Each start rule gets a last parameter, for the automaton's state.
    fn extend_starts(&self, model: &mut Model, initial: &[usize]) {
        let [watcher, _] = self.watcher;
        let domain = model.variables[watcher.0].domain.clone();
        let binder = model.binders.push(Binder { name: "watcher".to_owned(), domain });
        let is_initial = initial.iter().map(|&state| watcher.is(state as i64)).collect();
        let mut code = vec![
            Statement::Assign(watcher.place(), Expr::Binder(binder)),
            Statement::Require(Expr::Or(is_initial)),
            self.is_saved.set(0),
        ];
        code.extend(self.copy_state());
        code.extend(self.duties.iter().map(|(_, duty)| duty.set(0)));
        code.extend(self.standings.iter().map(|(standing, _)| standing.set(SERVED)));
        for start in &mut model.starts {
            start.parameters.push(binder);
            start.body.extend(code.iter().cloned());
        }
    }

    fn copy_state(&self) -> Vec<Statement> {
        let cells = self.cells.iter().map(|&(slot, both)| both.map(|v| self.writer.place(v, slot)));
        let all = cells.chain([self.watcher.map(Register::place)]);
        all.map(|[source, target]| Statement::Copy { target, source }).collect()
    }

    fn save(&mut self) -> Option<Vec<Statement>> {
        let mut code = vec![Statement::Require(self.is_saved.is(0)), self.is_saved.set(1)];
        code.extend(self.copy_state());
        code.extend(self.duties.iter().map(|(_, duty)| duty.set(1)));
        let idle = if self.system.model.fairness == Fairness::Strong { DORMANT } else { SERVED };
        for ((standing, _), action) in self.standings.iter().zip(&self.system.actions) {
            let fires = self.writer.expression(action.fires)?;
            let value = choice(fires, Expr::Integer(OWED), Expr::Integer(idle));
            code.push(Statement::Assign(standing.place(), value));
        }
        Some(code)
    }

    fn follow(
        &mut self,
        source: usize,
        edge: &Edge,
        atoms: &[[Term; 2]],
    ) -> Option<Vec<Statement>> {
        let [watcher, _] = self.watcher;
        let mut code = vec![Statement::Require(watcher.is(source as i64))];
        for &(atom, value) in &edge.guard {
            let [is_true, _] = atoms[atom];
            let literal = if value { is_true } else { !is_true };
            code.push(Statement::Require(self.writer.expression(literal)?));
        }
        code.push(watcher.set(edge.target as i64));
        let done = self.duties.iter().filter(|(bit, _)| edge.postpones & bit == 0);
        code.extend(done.map(|(_, duty)| duty.set(0)));
        Some(code)
    }

    /// The action, and then its effect on the standing of those whose guards it may change.
    fn step(&mut self, id: ActionId) -> Option<Vec<Statement>> {
        let System { model, actions, .. } = self.system;
        let Instance { rule, arguments } = &actions[id].instance;
        let bindings = model.rules[*rule].parameters.iter().zip(arguments);
        let mut code = bindings.map(|(&p, &to)| Statement::Let(p, Expr::Integer(to))).collect_vec();
        code.extend(model.rules[*rule].body.iter().cloned());
        for (other, (standing, reads)) in self.standings.iter_enumerated() {
            if other == id {
                code.push(standing.set(SERVED));
            } else if reads.iter().any(|&slot| actions[id].update(slot).is_some()) {
                let fires = self.writer.expression(actions[other].fires)?;
                let (condition, value) = match model.fairness {
                    Fairness::Strong => (Expr::And(vec![standing.is(DORMANT), fires]), OWED),
                    _ => (fires.negated(), SERVED),
                };
                code.push(Statement::If(condition, vec![standing.set(value)], Vec::new()));
            }
        }
        Some(code)
    }

    fn stay(&mut self) -> Option<Vec<Statement>> {
        let is_blocked = |action: &Action| self.writer.expression(!action.fires);
        let all = self.system.actions.iter().map(is_blocked).collect::<Option<_>>()?;
        Some(vec![Statement::Require(Expr::And(all))])
    }

    fn is_closed(&self) -> Expr {
        let cells =
            self.cells.iter().map(|&(slot, both)| both.map(|v| self.writer.content(v, slot)));
        let equal =
            |[now, then]: [Expr; 2]| Expr::binary(Operator::Equal, now, then, self.is_saved.1);
        let mut conditions = vec![self.is_saved.is(1)];
        conditions.extend(self.duties.iter().map(|(_, duty)| duty.is(0)));
        conditions.extend(self.standings.iter().map(|(standing, _)| standing.is(OWED).negated()));
        conditions.extend(cells.chain([self.watcher.map(Register::read)]).map(equal));
        Expr::And(conditions)
    }
}
