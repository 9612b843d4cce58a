"""The rules and properties of a Murphi model, and the model as a whole."""

from dataclasses import dataclass

from fuzzing.case import Case, Trait
from fuzzing.dice import Dice
from fuzzing.models.murphi.expressions import (
    atom,
    condition,
    designator,
    guard,
    guarded_division,
    test,
    value,
)
from fuzzing.models.murphi.routines import routines
from fuzzing.models.murphi.scope import (
    BIT,
    BOOLEAN,
    COLOUR,
    NUMBERED,
    SYMMETRIC,
    Feature,
    Place,
    Scope,
    World,
)
from fuzzing.models.murphi.state import State
from fuzzing.models.murphi.statements import alias, block
from fuzzing.models.questions import Questions
from fuzzing.models.temporal import Formulas
from fuzzing.tree import Node, clause, fragment, series, truth

WIDE_SIZE = 8
"""From this many values of a parameter on, induction is tried without expansion."""

CMURPHI_ONLY = {Feature.MULTISETS, Feature.UNIONS}
RUMUR_ONLY = {Feature.ASSUMPTIONS, Feature.GOALS, Feature.BITS}
# These would multiply the states, or keep a model from the proofs without expansion.
NOT_WHEN_SIZED = {Feature.MULTISETS, Feature.RECORDS, Feature.BITS}
FAVOURITES = {Feature.FUNCTIONS, Feature.LOOPS, Feature.SIDE_EFFECTS, Feature.DIVISION}


@dataclass
class Rules:
    dice: Dice
    state: State

    def item(self, scope: Scope, depth: int) -> Node:
        """A rule, or a ruleset or the like around further items."""
        has_parameter = any(place.is_bound for place in scope.places)
        is_sized, deep = Trait.SIZED in scope.world.traits, depth > 0
        return self.dice.one_of(
            (4, lambda: self._rule(scope)),
            (deep * (0.5 if has_parameter else 12 if is_sized else 2), lambda: self.ruleset(scope)),
            (deep * 2 * scope.has(Feature.ALIASES), lambda: self._aliased(scope, depth)),
            (deep * 3 * bool(scope.world.multiset_element), lambda: self._choose(scope)),
        )

    def ruleset(self, scope: Scope) -> Node:
        identity = scope.world.identity
        is_first = Trait.SIZED in scope.world.traits and not scope.bound(identity)
        type_ = identity if is_first else self.dice.among(identity, BIT, BOOLEAN, COLOUR)
        name, inner = scope.binding(type_)
        items = self._items(inner, 1 if len(inner.places) < len(self.state.places) + 2 else 0)
        return clause(f"ruleset {name}: {type_.name} do\n  #\nend;", items)

    def _items(self, scope: Scope, depth: int) -> Node:
        items = self.dice.several(1, 2, lambda: self.item(scope, depth))
        items += self.dice.perhaps(0.5, lambda: self.property(scope))
        items += self.assumptions(scope)
        return series(items)

    def _aliased(self, scope: Scope, depth: int) -> Node:
        head, inner = alias(scope)
        return clause("alias # do\n  #\nend;", head, self._items(inner, depth - 1))

    def _choose(self, scope: Scope) -> Node:
        index, element = scope.world.fresh("c"), scope.world.multiset_element
        assert element
        inner = scope.adding(Place(f"bag[{index}]", element, is_writable=False, is_bound=True))
        removal = self.dice.perhaps(0.8, lambda: clause(f"MultisetRemove({index}, bag);"))
        return clause(f"choose {index}: bag do\n  #\nend;", self._rule(inner, *removal))

    def _rule(self, scope: Scope, *epilogue: Node) -> Node:
        dice, world = self.dice, scope.world
        guarding = scope.writing() if dice.chance(0.1) else scope
        guards = dice.perhaps(0.6, lambda: fragment("# ==> ", guard(guarding)))
        scope, local, prologue = scope.writing(), "", []
        if dice.chance(0.1) and scope.can_make(type_ := dice.choice(world.types)):
            local, prologue = f"var own: {type_.name}; ", [clause("own := #;", value(scope, type_))]
            scope = scope.adding(Place("own", type_))
        body = series([*prologue, *block(scope).children, *epilogue])
        template = f'rule "{world.fresh("rule")}" #{local}begin\n  #\nend;'
        return clause(template, series(guards), body)

    def assumptions(self, scope: Scope) -> list[Node]:
        likelihood = scope.has(Feature.ASSUMPTIONS) * (
            0.8 if scope.bound(scope.world.identity) else 0.4
        )
        return self.dice.perhaps(
            likelihood, lambda: clause("assume #;", self.claim(scope, boldness=0.1))
        )

    def property(self, scope: Scope) -> Node:
        dice, name, has_goals = self.dice, scope.world.fresh("p"), scope.has(Feature.GOALS)
        return dice.one_of(
            (4, lambda: clause(f'invariant "{name}" (#);', self.claim(scope))),
            (2 * has_goals, lambda: clause(f'cover "{name}" #;', condition(scope))),
            (2 * has_goals, lambda: clause(f'liveness "{name}" #;', condition(scope))),
        )

    def claim(self, scope: Scope, boldness: float = 1) -> Node:
        """A condition with a fair chance to hold at the start, so that the rules decide it.

        The bolder, the likelier is one of the shapes that take no notice of the start.
        """
        dice, usable = self.dice, scope.usable()
        started = [place for place in self.state.initial if place in usable]
        parameters = scope.bound(scope.world.identity)
        if parameters:
            started += [place for place in started if place.indices]
        own = parameters + [place for place in usable if place.indices]

        def once_changed() -> Node:
            place = dice.choice(started)
            template = f"(# != {self.state.initial[place]} -> #)"
            if parameters and dice.chance(0.6):
                return truth(template, designator(scope, place), test(scope, dice.choice(own)))
            return truth(template, designator(scope, place), condition(scope, dice.randint(0, 1)))

        def never() -> Node:
            place = dice.choice(started)
            others = [text for text in place.type.literals if text != self.state.initial[place]]
            return truth(
                f"(# != {dice.choice(others or place.type.literals)})", designator(scope, place)
            )

        def for_each() -> Node:
            name, inner = scope.binding(scope.world.identity)
            return truth(f"(forall {name}: Id do # end)", self.claim(inner, boldness))

        return dice.one_of(
            (5 * bool(started), once_changed),
            (2 * bool(started), never),
            (1.5 * boldness, lambda: condition(scope, 2)),
            (0.7 * boldness, lambda: truth("(# & #)", self.claim(scope), self.claim(scope))),
            (1.5 * (not parameters), for_each),
            (8 * boldness * scope.has(Feature.DIVISION), lambda: guarded_division(scope)),
        )


def _world(dice: Dice) -> World:
    traits = dice.among(set(), set(), set(), {Trait.SIZED}, *[{Trait.SIZED, Trait.WIDE}] * 2)
    is_cmurphi = dice.chance(0.2)
    features = {f for f in Feature if dice.chance(0.35 if f in FAVOURITES else 0.17)}
    if Trait.SIZED in traits:
        features -= {Feature.DIVISION} if dice.chance(0.7) else set()
        features.add(dice.among(Feature.FUNCTIONS, Feature.SIDE_EFFECTS, Feature.ASSUMPTIONS))
    if is_cmurphi:
        features = features - RUMUR_ONLY | {dice.among(Feature.MULTISETS, Feature.UNIONS)}
    else:
        features -= CMURPHI_ONLY
        traits.add(Trait.RUMUR)
    if Trait.SIZED in traits:
        features -= NOT_WHEN_SIZED
    identity = SYMMETRIC if dice.chance(0.3) else NUMBERED
    if identity is SYMMETRIC:
        traits.add(Trait.SYMMETRIC)
    return World(dice, features, identity, is_cmurphi, traits)


def generate(dice: Dice) -> Case:
    world = _world(dice)
    state = State(world)
    state.declare(WIDE_SIZE if Trait.WIDE in world.traits else dice.among(2, 2, 3))
    scope, rules = Scope(world, tuple(state.places)), Rules(dice, state)

    items = [*map(clause, state.declarations), *routines(scope), *state.start_states()]
    if Trait.SIZED in world.traits:
        items += [rules.ruleset(scope), *dice.perhaps(0.4, lambda: rules.item(scope, 2))]
    else:
        items += dice.several(1, 4, lambda: rules.item(scope, 2))
    items += rules.assumptions(scope)
    # Now and then with the name that the command line gives to its first condition.
    first = "invariant-1" if dice.chance(0.2) else "first"
    items.append(clause(f'invariant "{first}" (#);', rules.claim(scope)))
    items += dice.perhaps(0.4, lambda: rules.property(scope))

    case = Case("Murphi", ".m", series(items), frozenset(world.traits))
    formulas = Formulas(dice, lambda: atom(scope), "&", "|")
    overrides = ["K=1"] if Trait.SIZED in world.traits else ["K=3", "N=1", "N=2"]
    lemma = 'invariant "{}" #;'
    questions = Questions(
        dice, lambda: rules.claim(scope), lemma, state.vocabulary(), formulas, overrides
    )
    return questions.add_to(case)
