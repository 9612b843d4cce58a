"""Formulas of LTL and CTL, over the conditions of any language."""

from collections.abc import Callable
from dataclasses import dataclass

from fuzzing.dice import Dice
from fuzzing.tree import Node, truth


@dataclass(frozen=True)
class Formulas:
    dice: Dice
    atom: Callable[[], Node]
    conjunction: str
    disjunction: str

    def ltl(self, depth: int = 2) -> Node:
        dice = self.dice

        def operand() -> Node:
            return self.ltl(depth - 1) if depth > 1 and dice.chance(0.6) else self.atom()

        def later() -> Node:
            formula = operand()
            for _ in range(dice.randint(1, 3)):
                formula = truth("(X #)", formula)
            return formula

        return dice.one_of(
            (4, lambda: truth(dice.among("(G #)", "(F #)", "(G (F #))", "(F (G #))"), operand())),
            (1, lambda: truth("(G (# -> (F #)))", self.atom(), self.atom())),
            (2, later),
            (2, lambda: truth(f"(# {dice.choice('UWRM')} #)", operand(), operand())),
            (depth - 1, lambda: self._combination(operand)),
        )

    def ctl(self, depth: int = 2) -> Node:
        dice = self.dice

        def operand() -> Node:
            return self.ctl(depth - 1) if depth > 1 and dice.chance(0.6) else self.atom()

        return dice.one_of(
            (6, lambda: truth(f"({dice.choice('AAE')}{dice.choice('GFX')} #)", operand())),
            (1, lambda: truth("(AG (# -> (AF #)))", self.atom(), self.atom())),
            (2, lambda: truth(f"({dice.choice('AE')}(# U #))", operand(), operand())),
            (depth - 1, lambda: self._combination(operand)),
        )

    def _combination(self, operand: Callable[[], Node]) -> Node:
        if self.dice.chance(0.2):
            return truth("(!#)", operand())
        connective = self.dice.among(self.conjunction, self.disjunction, "->", "<->")
        return truth(f"(# {connective} #)", operand(), operand())
