"""Formulas of LTL and CTL, over the conditions of any language."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from fuzzing.dice import Dice
from fuzzing.tree import Node, truth


def _rule_names(model: str) -> list[str]:
    names: list[str] = re.findall(r'\brule "(\w+)"', model)
    if "main Cell;" in model:
        names += re.findall(r"\btransition (step\d+)", model)
    for process, body in re.findall(r"\bprocess (\w+) \{(.*?)\n\}", model, re.DOTALL):
        # A transition that waits for a rendezvous may have no rule.
        edges = re.findall(r"(s\d+ -> s\d+) \{([^}]*)\}", body)
        names += [f"{process}: {edge}" for edge, text in edges if "sync" not in text]
    return names


@dataclass(frozen=True)
class Formulas:
    dice: Dice
    atom: Callable[[], Node]
    conjunction: str
    disjunction: str

    def about_rules_of(self, model: str) -> "Formulas":
        """With `enabled` and `fires` among the conditions, if the text names any rule."""
        names = _rule_names(model)

        def atom() -> Node:
            if not names or self.dice.chance(0.5):
                return self.atom()
            verb = self.dice.among("enabled", "fires", "fires")
            return truth(f'{verb}("{self.dice.choice(names)}")')

        return replace(self, atom=atom)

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
            # Outside every quantifier a `fires` is refused.
            (depth - 1, lambda: self._combination(lambda: self._beside_quantifiers(operand()))),
        )

    def _beside_quantifiers(self, operand: Node) -> Node:
        return truth("(EX #)", operand) if str(operand).startswith("fires(") else operand

    def _combination(self, operand: Callable[[], Node]) -> Node:
        if self.dice.chance(0.2):
            return truth("(!#)", operand())
        connective = self.dice.among(self.conjunction, self.disjunction, "->", "<->")
        return truth(f"(# {connective} #)", operand(), operand())
