//! Statements.

use super::Compiler;
use crate::machine::instruction::{BLOCKED, Branch, FAULTED, Instruction};
use crate::model::{Code, Expr, MAX_WHILE_ITERATIONS, Statement};

impl<'a> Compiler<'a> {
    pub fn run(&mut self, statements: &'a [Statement]) {
        statements.iter().for_each(|statement| self.execute(statement));
    }

    fn execute(&mut self, statement: &'a Statement) {
        match statement {
            _ if !self.assembler.is_reachable => {}
            Statement::Assign(place, value) => {
                let value = self.value(value);
                self.assign(place, value);
            }
            Statement::Copy { target, source } => self.copy(target, source),
            Statement::Undefine(place) => self.undefine(place),
            Statement::Let(binder, value) => {
                let value = self.value(value);
                let value = if self.is_cell(value) { self.copied(value) } else { value };
                self.bindings.insert(*binder, value);
            }
            Statement::If(condition, yes, no) => {
                let (otherwise, end) = (self.assembler.label(), self.assembler.label());
                self.branch(condition, false, otherwise);
                self.run(yes);
                if self.assembler.is_used(otherwise) {
                    if !no.is_empty() {
                        self.jump(end);
                    }
                    self.join(otherwise);
                    self.run(no);
                }
                self.join(end);
            }
            Statement::For(binder, body) => {
                self.repeat(*binder, body.iter().map(Code::Statement), |this| this.run(body));
            }
            Statement::While(condition, body, _) => self.while_loop(condition, body),
            Statement::Require(condition) => self.branch(condition, false, BLOCKED),
            Statement::Assert { condition, .. } => self.branch(condition, false, FAULTED),
            Statement::Scope(label, body) => {
                let end = self.assembler.label();
                self.scopes.push((*label, end));
                self.run(body);
                self.scopes.pop();
                self.join(end);
            }
            Statement::Exit(label) => {
                let scope = self.scopes.iter().rfind(|(open, _)| open == label);
                self.jump(scope.expect("an exit lies within its scope").1);
            }
            Statement::Sort(_) => {
                self.emit(Instruction::Sort);
                self.forget();
            }
            Statement::Put(_) => {}
        }
    }

    fn while_loop(&mut self, condition: &'a Expr, body: &'a [Statement]) {
        let (zero, most) = (self.constant(0), self.constant(MAX_WHILE_ITERATIONS as i64));
        let rounds = self.copied(zero).register;
        let (head, round, end) = (self.head(), self.assembler.label(), self.assembler.label());
        self.branch(condition, false, end);
        self.emit(Instruction::Next(Branch { left: rounds, right: most.register, target: round }));
        self.jump(FAULTED);
        self.join(round);
        self.run(body);
        self.jump(head);
        self.join(end);
    }
}
