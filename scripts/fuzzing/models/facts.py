"""Lemmas as facts, which speak of the cells of a model in any language."""

from dataclasses import dataclass, field

from fuzzing.dice import Dice
from fuzzing.models.arithmetic import ORDERINGS, Arithmetic, Syntax
from fuzzing.tree import Node, clause, fragment, number, series, truth

SYNTAX = Syntax(
    equal="=",
    negations=("(!#)",),
    connectives=("(# & #)", "(# | #)", "(# -> #)"),
    prefixes=("(-#)",),
    rare_operators=tuple(
        f"{name}(#, #)" for name in ("bit_and", "bit_or", "bit_xor", "shift_left", "shift_right")
    ),
)


@dataclass
class Vocabulary:
    numbers: list[str] = field(default_factory=list)
    """Cells that hold a number or a boolean."""
    arrays: list[str] = field(default_factory=list)
    """Arrays of such cells."""
    named: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Cells whose values have names."""
    constants: list[str] = field(default_factory=list)


def facts(dice: Dice, words: Vocabulary) -> Node:
    numbers = words.numbers + words.constants or ["1"]
    arithmetic = Arithmetic(dice, SYNTAX, lambda: number(dice.choice(numbers)))

    def membership() -> Node:
        cell, values = dice.choice(list(words.named.items()))
        one, other = dice.choice(values), dice.choice(values)
        test = dice.among(f"= {one}", f"!= {one}", f"in {{{one}, {other}}}", f"not in {{{one}}}")
        return truth(f"({cell} {test} | #)", arithmetic.claim())

    def quantified() -> Node:
        array = dice.choice(words.arrays)
        template = dice.among(
            f"(forall i: {array}[i] != 0 -> #)",
            f"(exists i: {array}[i] = 0 | #)",
            f"(forall i, j: i != j & {array}[i] = 1 -> {array}[j] = 0 | #)",
        )
        return truth(template, arithmetic.condition(0))

    def about_constant() -> Node:
        bound = f"{dice.choice(ORDERINGS)} {dice.randint(1, 5)}"
        return truth(f"(# {bound})", number(dice.choice(words.constants)))

    def fact(name: str) -> Node:
        condition = dice.one_of(
            (4, arithmetic.claim),
            (1, lambda: truth("(# ? # : #)", *(arithmetic.claim() for _ in range(3)))),
            (2 * bool(words.named), membership),
            (2 * bool(words.arrays), quantified),
            (3 * bool(words.constants), about_constant),
        )
        return clause(f'invariant "{name}" #;', condition)

    statements = dice.perhaps(0.3, lambda: clause("define @sum := #;", arithmetic.number(2)))
    numbers += ["@sum"] * len(statements)
    statements += [fact(f"lemma{n}") for n in range(dice.randint(1, 3))]
    return fragment("-- dhccp-bmc facts, version 1\n#", series(statements))
