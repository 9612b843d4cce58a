"""What is asked of a model from outside: options, lemmas and formulas."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fuzzing.case import FORMULA_FILE, LEMMA_FILE, Case
from fuzzing.dice import Dice
from fuzzing.models.facts import Vocabulary, facts
from fuzzing.models.temporal import Formulas
from fuzzing.tree import Node, clause, fragment, series


@dataclass(frozen=True)
class Questions:
    dice: Dice
    claim: Callable[[], Node]
    lemma: str
    """The template of a lemma in the model's language, with `{}` for its name."""
    vocabulary: Vocabulary
    formulas: Formulas
    overrides: list[str]
    """Each is a `NAME=VALUE` that the model can take."""

    def add_to(self, case: Case) -> Case:
        dice, formulas = self.dice, self.formulas
        if dice.chance(0.4):
            formulas = formulas.about_rules_of(str(case.model))
        options = dice.perhaps(0.3, lambda: fragment("--invariant=#", self.claim()))
        if dice.chance(0.4):
            options.append(fragment(f"--deadlock={dice.among('stuck', 'stuttering', 'off')}"))
        if self.overrides and dice.chance(0.15):
            options.append(fragment(f"-D{dice.choice(self.overrides)}"))
        if dice.chance(0.3):
            case = replace(case, lemmas=self._lemmas())
            options.append(fragment(f"--lemmas={LEMMA_FILE}"))
        if dice.chance(0.25):
            options += dice.several(1, 2, lambda: self._formula_option(formulas))
            options.append(fragment(f"--fairness={dice.among('none', 'none', 'weak', 'strong')}"))
        elif dice.chance(0.03):
            ltl = clause('ltl "ltl-named" #;', formulas.ltl())
            ctl = clause('ctl "ctl-named" #;', formulas.ctl())
            case = replace(case, formulas=series([ltl, ctl]))
            options.append(fragment(f"--formulas={FORMULA_FILE}"))
        return replace(case, options=series(options))

    def _lemmas(self) -> Node:
        if self.dice.chance(0.5):
            return facts(self.dice, self.vocabulary)
        names = [f"lemma{n}" for n in range(self.dice.randint(1, 3))]
        return series(clause(self.lemma.format(name), self.claim()) for name in names)

    def _formula_option(self, formulas: Formulas) -> Node:
        if self.dice.chance(0.65):
            return fragment("--ltl=#", formulas.ltl())
        return fragment("--ctl=#", formulas.ctl())
