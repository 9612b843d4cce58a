"""Murphi statements."""

from fuzzing.case import Trait
from fuzzing.models.murphi.expressions import (
    call,
    condition,
    designator,
    element_test,
    integer,
    iteration,
    read,
    test,
    value,
)
from fuzzing.models.murphi.scope import BOOLEAN, COUNT, LARGE, SMALL, Feature, Place, Routine, Scope
from fuzzing.tree import Node, clause, fragment, number, series


def block(scope: Scope, depth: int = 1, most: int = 2) -> Node:
    return series(scope.world.dice.several(1, most, lambda: statement(scope, depth)))


def statement(scope: Scope, depth: int) -> Node:
    world, dice, has, deep = scope.world, scope.world.dice, scope.has, depth > 0
    place = dice.choice(scope.variables())
    procedures = [r for r in world.routines if not r.result and _can_call(scope, r)]
    counters = [p for p in scope.variables() if p.type in (COUNT, SMALL) and not p.indices]
    is_sized = Trait.SIZED in world.traits
    counting = has(Feature.LOOPS) + 4 * is_sized * has(Feature.SIDE_EFFECTS)
    return dice.one_of(
        (9, lambda: assignment(scope, place)),
        (5, lambda: advance(scope, place)),
        (deep * (2 + 3 * has(Feature.SIDE_EFFECTS)), lambda: _branch(scope, depth)),
        (deep * 0.6, lambda: _switch(scope, place, depth)),
        (deep * 3 * has(Feature.LOOPS), lambda: _loop(scope, depth)),
        (deep * 3 * counting * bool(counters), lambda: count(scope, counters)),
        (deep * has(Feature.LOOPS) * (not is_sized), lambda: _while(scope, place)),
        (deep * 3 * has(Feature.ALIASES), lambda: _aliased(scope, depth)),
        (4 * bool(procedures), lambda: _procedure_call(scope, dice.choice(procedures))),
        (0.3, lambda: _reset(scope, place, "clear")),
        (2 * has(Feature.UNDEFINED), lambda: _undefine(scope, place)),
        (2 * has(Feature.RECORDS), lambda: clause(dice.among("r := s;", "s := r;"))),
        (2 * has(Feature.ASSERTIONS), lambda: _assertion(scope)),
        (0.7 * has(Feature.ASSUMPTIONS), lambda: clause("assume #;", condition(scope))),
        (0.5 * has(Feature.GOALS), lambda: _cover(scope)),
        (6 * bool(world.multiset_element), lambda: _multiset_change(scope)),
        (0.2, lambda: clause("if # then return; end;", condition(scope, 0))),
        (0.1, lambda: clause("put #;", dice.among(fragment('"here"'), read(scope, place)))),
    )


def assignment(scope: Scope, place: Place) -> Node:
    if not scope.can_make(place.type):
        return _reset(scope, place, "clear")
    return clause("# := #;", designator(scope, place), value(scope, place.type))


def advance(scope: Scope, place: Place) -> Node:
    """Changes the place for sure, which keeps a model from standing still."""
    target, type_ = designator(scope, place), place.type
    if type_ is BOOLEAN:
        return clause("# := !#;", target, target)
    if not type_.is_number or type_ is LARGE:
        return assignment(scope, place)
    least, greatest = type_.literals[0], type_.literals[-1]
    if scope.has(Feature.OVERFLOW) and scope.world.dice.chance(0.4):
        return clause(f"# := # {scope.world.dice.choice('+-')} 1;", target, target)
    return clause(f"# := (# < {greatest} ? # + 1 : {least});", target, target, target)


def count(scope: Scope, counters: list[Place]) -> Node:
    """A loop that adds up, which the proofs for all sizes treat in a way of their own."""
    world, dice = scope.world, scope.world.dice
    roomy = [place for place in counters if place.type is COUNT]
    counter = dice.choice(roomy or counters)
    name, inner = scope.binding(world.identity)
    functions = [
        routine
        for routine in world.routines
        if routine.result and routine.result.is_number and (scope.may_write or not routine.writes)
        if all(map(inner.can_make, routine.parameters))
    ]

    step = dice.one_of(
        (2, lambda: number(1)),
        (1, lambda: number("(# ? 1 : 0)", condition(inner, 0))),
        (0.3, lambda: integer(inner, 0)),
        (8 * bool(functions), lambda: call(inner, dice.choice(functions))),
    )
    if any(routine.writes and routine.name in str(step) for routine in world.routines):
        # Rumur's C leaves open whether the counter is read before the call or after it.
        world.traits.discard(Trait.RUMUR)
    total = counter.template
    addition = clause(f"{total} := {total} + #;", step)
    if dice.chance(0.35):
        addition = clause("if # then # end;", condition(inner, 0), addition)
    return clause(f"{total} := 0;\nfor {name}: Id do # end;", addition)


def _branch(scope: Scope, depth: int) -> Node:
    dice = scope.world.dice

    def arm(keyword: str) -> Node:
        return fragment(f"{keyword} # then\n  #", condition(scope), block(scope, depth - 1))

    others = dice.perhaps(0.15, lambda: arm("elsif"))
    others += dice.perhaps(0.4, lambda: fragment("else\n  #", block(scope, depth - 1)))
    return clause(f"#\n{dice.among('end', 'endif')};", series([arm("if"), *others]))


def _switch(scope: Scope, subject: Place, depth: int) -> Node:
    dice, literals = scope.world.dice, subject.type.literals
    if not literals or subject.type.members:
        return _branch(scope, depth)

    def arm() -> Node:
        labels = ", ".join(dice.sample(literals, dice.randint(1, 2)))
        return fragment(f"case {labels}:\n  #", block(scope, depth - 1, most=1))

    arms = dice.several(1, 2, arm)
    arms += dice.perhaps(0.5, lambda: fragment("else\n  #", block(scope, depth - 1, most=1)))
    return clause("switch #\n#\nend;", read(scope, subject), series(arms))


def _loop(scope: Scope, depth: int) -> Node:
    head, inner = iteration(scope)
    return clause("for # do\n  #\nend;", head, block(inner, depth - scope.world.dice.randint(0, 1)))


def _while(scope: Scope, place: Place) -> Node:
    """Plainly ends, if Rumur may get it: an endless one would hang there."""
    target = designator(scope, place)
    if not place.type.is_number or place.type is LARGE or place.indices:
        return advance(scope, place)
    if Trait.RUMUR not in scope.world.traits and scope.world.dice.chance(0.4):
        return clause("while # do # end;", test(scope, place), advance(scope, place))
    template = f"while # > {place.type.literals[0]} & # do # := # - 1; end;"
    return clause(template, target, test(scope, place), target, target)


def alias(scope: Scope) -> tuple[Node, Scope]:
    """Of a variable, or of a value."""
    dice, name = scope.world.dice, scope.world.fresh("w")
    if dice.chance(0.3):
        inner = scope.adding(Place(name, BOOLEAN, is_writable=False))
        return fragment(f"{name}: #", condition(scope, 0)), inner
    place = dice.choice(scope.variables())
    return fragment(f"{name}: #", designator(scope, place)), scope.adding(Place(name, place.type))


def _aliased(scope: Scope, depth: int) -> Node:
    head, inner = alias(scope)
    return clause("alias # do\n  #\nend;", head, block(inner, depth - 1))


def _references(scope: Scope, procedure: Routine) -> list[Place]:
    return [place for place in scope.variables() if place.type is procedure.parameters[0]]


def _can_call(scope: Scope, procedure: Routine) -> bool:
    if procedure.has_reference and not _references(scope, procedure):
        return False
    return all(map(scope.can_make, procedure.parameters))


def _procedure_call(scope: Scope, procedure: Routine) -> Node:
    arguments = [value(scope, type_, 0) for type_ in procedure.parameters]
    if procedure.has_reference:
        arguments[0] = designator(scope, scope.world.dice.choice(_references(scope, procedure)))
    return clause(f"{procedure.name}(#);", series(arguments, ", "))


def _reset(scope: Scope, place: Place, keyword: str) -> Node:
    dice, aggregates = scope.world.dice, scope.world.aggregates
    if aggregates and dice.chance(0.3):
        return clause(f"{keyword} {dice.choice(aggregates)};")
    return clause(f"{keyword} #;", designator(scope, place))


def _undefine(scope: Scope, place: Place) -> Node:
    if scope.world.is_cmurphi and scope.world.dice.chance(0.4):
        return clause("# := UNDEFINED;", designator(scope, place))
    return _reset(scope, place, "undefine")


def _assertion(scope: Scope) -> Node:
    template = scope.world.dice.among(
        "assert # | #;", 'assert # | # "broken";', 'if # & # then error "met"; end;'
    )
    return clause(template, condition(scope, 0), condition(scope, 0))


def _cover(scope: Scope) -> Node:
    return clause(f'cover "{scope.world.fresh("met")}" #;', condition(scope, 0))


def _multiset_change(scope: Scope) -> Node:
    dice, element = scope.world.dice, scope.world.multiset_element
    assert element
    if dice.chance(0.3) or not scope.can_make(element):
        index, unwanted = element_test(scope)
        return clause(f"MultisetRemovePred({index}: bag, #);", unwanted)
    addition = clause("MultisetAdd(#, bag);", value(scope, element, 0))
    if scope.has(Feature.OVERFLOW):
        return addition
    return clause("if MultisetCount(m: bag, true) < 2 then # end;", addition)
