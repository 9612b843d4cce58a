//! Definite assignment: which locals are always written before they are copied from.

use fixedbitset::FixedBitSet;

use super::{Code, Expr, Label, Model, Place, Statement, Storage};

/// A visit costs as much as the sets are long, and shared routines are visited at each call.
const MOST_WORK: usize = 8_000_000;

/// Sets of variables. Where control cannot be, all count as written.
struct Flow<'a> {
    model: &'a Model,
    written: FixedBitSet,
    /// For each open scope, what is written at all its exits so far.
    exits: Vec<(Label, FixedBitSet)>,
    doubtful: FixedBitSet,
    work: usize,
}

impl Model {
    /// The variables that a rule may copy from without having written them since their last
    /// `Undefine`. Only a scalar local is ever known to be written.
    pub(super) fn copied_unwritten(&self) -> FixedBitSet {
        let none = FixedBitSet::with_capacity(self.variables.len());
        let mut flow =
            Flow { model: self, written: none.clone(), exits: Vec::new(), doubtful: none, work: 0 };
        for rule in &self.rules {
            flow.written.clear();
            flow.run(&rule.body);
        }
        if flow.work > MOST_WORK {
            flow.doubtful.insert_range(..);
        }
        flow.doubtful
    }
}

impl Flow<'_> {
    fn run(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.visit(Code::Statement(statement)));
    }

    fn visit(&mut self, code: Code) {
        self.work += 4 + self.written.as_slice().len();
        match code {
            _ if self.work > MOST_WORK => {}
            Code::Statement(statement) => self.execute(statement),
            Code::Expr(Expr::Block(statements, result)) => {
                self.run(statements);
                self.visit(Code::Expr(result));
            }
            Code::Expr(Expr::Call(routine, _)) => self.visit(Code::Expr(&routine.code)),
            Code::Expr(_) => self.any_of(code),
        }
    }

    fn execute(&mut self, statement: &Statement) {
        match statement {
            Statement::Assign(target, value) => {
                self.visit(Code::Expr(value));
                self.write(target, true);
            }
            Statement::Copy { target, source } => {
                self.locate(source);
                if !self.written[source.variable.index()] {
                    self.doubtful.insert(source.variable.index());
                }
                self.write(target, true);
            }
            Statement::Undefine(target) => self.write(target, false),
            Statement::Let(_, value) => self.visit(Code::Expr(value)),
            Statement::If(condition, yes, no) => {
                self.visit(Code::Expr(condition));
                let before = self.written.clone();
                self.run(yes);
                let after = std::mem::replace(&mut self.written, before);
                self.run(no);
                self.written.intersect_with(&after);
            }
            Statement::For(_, body) => self.repeat(|flow| flow.run(body)),
            Statement::While(condition, body, _) => self.repeat(|flow| {
                flow.visit(Code::Expr(condition));
                flow.repeat(|flow| flow.run(body));
            }),
            Statement::Assert { condition: Expr::Integer(0), .. } => self.written.insert_range(..),
            Statement::Scope(label, body) => {
                let mut all = self.written.clone();
                all.insert_range(..);
                self.exits.push((*label, all));
                self.run(body);
                let (_, left) = self.exits.pop().expect("it was pushed above");
                self.written.intersect_with(&left);
            }
            Statement::Exit(label) => {
                if let Some((_, left)) = self.exits.iter_mut().rfind(|(open, _)| open == label) {
                    left.intersect_with(&self.written);
                }
                self.written.insert_range(..);
            }
            Statement::Sort(sweeps) => self.run(sweeps),
            Statement::Require(_) | Statement::Assert { .. } | Statement::Put(_) => {
                self.any_of(Code::Statement(statement))
            }
        }
    }

    fn locate(&mut self, place: &Place) {
        place.indices.iter().for_each(|index| self.visit(Code::Expr(index)));
    }

    /// Its parts may run in any order, or not at all.
    fn any_of(&mut self, code: Code) {
        let mut parts = Vec::new();
        code.push_children(&mut parts);
        parts.retain(|part| !matches!(part, Code::Expr(expr) if expr.is_atom()));
        if !parts.is_empty() {
            self.repeat(|flow| {
                parts.iter().for_each(|&part| flow.perhaps(|flow| flow.visit(part)))
            });
        }
    }

    fn perhaps(&mut self, job: impl FnOnce(&mut Self)) {
        let before = self.written.clone();
        job(self);
        self.written.intersect_with(&before);
    }

    /// Any number of times.
    fn repeat(&mut self, job: impl Fn(&mut Self)) {
        loop {
            let count = self.written.count_ones(..);
            self.perhaps(&job);
            if self.written.count_ones(..) == count {
                return;
            }
        }
    }

    fn write(&mut self, target: &Place, is_written: bool) {
        self.locate(target);
        let is_local = self.model.variables[target.variable].storage == Storage::Local;
        self.written
            .set(target.variable.index(), is_written && is_local && target.indices.is_empty());
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::model_of;

    #[test]
    fn only_a_local_that_may_be_unwritten_makes_its_copy_undefinable() {
        for (body, expected) in [
            ("m.a := 1; out := m", false),
            ("clear m; out := m", false),
            ("out := made(1)", false),
            ("if flag then m.a := 1 else m.a := 0 end; out := m", false),
            ("if flag then m.a := 1 else error \"no\" end; out := m", false),
            ("for i: 0..1 do m.a := i; out := m end", false),
            ("out := m", true),
            ("out := perhaps(1)", true),
            ("out := made(1); out := perhaps(0)", true),
            ("if flag then m.a := 1 end; out := m", true),
            ("m.a := 1; undefine m; out := m", true),
            ("m.a := 1; m := perhaps(0); out := m", true),
            ("m.a := 1; for i: 0..1 do out := m; undefine m end", true),
            ("m.a := 1; while flag do out := m; undefine m end", true),
            ("while flag do m.a := 1 end; out := m", true),
            ("flag := flag & fills(m); out := m", true),
            ("m.a := 1; flag := flag & empties(m); out := m", true),
        ] {
            let model = model_of(&format!(
                "type M: record a: 0..1 end; var out: M; flag: boolean;
                function made(a: 0..1): M; var m: M; begin m.a := a; return m end;
                function perhaps(a: 0..1): M; var m: M;
                    begin if flag then return m end; m.a := a; return m end;
                function fills(var m: M): boolean; begin m.a := 1; return true end;
                function empties(var m: M): boolean; begin undefine m; return true end;
                startstate clear out; clear flag end; rule var m: M; begin {body} end;"
            ));
            assert_eq!(model.undefinable(|_| false)[0], expected, "{body}");
        }
    }
}
