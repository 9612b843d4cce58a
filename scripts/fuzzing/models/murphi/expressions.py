"""Well-typed Murphi expressions."""

from fuzzing.case import Trait
from fuzzing.models.arithmetic import ORDERINGS
from fuzzing.models.murphi.scope import BIT, BOOLEAN, COLOUR, Feature, Place, Routine, Scope, Type
from fuzzing.tree import Node, fragment, number, series, truth


def typed(type_: Type, template: str, *children: Node) -> Node:
    make = truth if type_ is BOOLEAN else number if type_.is_number else fragment
    return make(template, *children)


def designator(scope: Scope, place: Place) -> Node:
    return fragment(place.template, *(_index(scope, type_) for type_ in place.indices))


def read(scope: Scope, place: Place) -> Node:
    return typed(place.type, "#", designator(scope, place))


def _index(scope: Scope, type_: Type) -> Node:
    dice, bound = scope.world.dice, scope.bound(type_)
    if bound and dice.chance(0.85):
        return read(scope, dice.choice(bound))
    plain = [place for place in scope.places if place.type is type_ and not place.indices]
    if type_ is BIT and scope.has(Feature.OVERFLOW) and dice.chance(0.2):
        plain = [place for place in scope.places if place.type.is_number and not place.indices]
    if plain and (not type_.literals or dice.chance(0.5)):
        return read(scope, dice.choice(plain))
    return typed(type_, dice.choice(type_.literals))


def value(scope: Scope, type_: Type, depth: int = 1) -> Node:
    """Lies within the type, unless the model has the feature `OVERFLOW`."""
    dice = scope.world.dice
    places = [place for place in scope.usable() if place.type is type_]
    members = [member for member in type_.members if scope.can_make(member)]
    bound, functions = scope.bound(type_), _functions(scope, type_)
    deep = depth > 0

    def conditional() -> Node:
        arms = (value(scope, type_, depth - 1) for _ in range(2))
        return typed(type_, "(# ? # : #)", condition(scope, 0), *arms)

    return dice.one_of(
        (3 * bool(type_.literals), lambda: typed(type_, dice.choice(type_.literals))),
        (2 * bool(places), lambda: read(scope, dice.choice(places))),
        (5 * bool(bound), lambda: read(scope, dice.choice(bound))),
        (3 * bool(members), lambda: value(scope, dice.choice(members), 0)),
        (3 * deep * bool(functions), lambda: call(scope, dice.choice(functions))),
        (0.5 * deep * (not type_.members), conditional),
        (2 * deep * (type_ is BOOLEAN), lambda: condition(scope, depth - 1)),
        (2 * deep * (type_.is_number and not type_.follows_size), lambda: _wrapped(scope, type_)),
        (deep * type_.is_number * scope.has(Feature.OVERFLOW), lambda: integer(scope)),
    )


def _wrapped(scope: Scope, type_: Type) -> Node:
    count, least = len(type_.literals), type_.literals[0]
    template = f"((# % {count} + {count}) % {count}{'' if least == '0' else f' + {least}'})"
    return number(template, integer(scope, 2))


def _functions(scope: Scope, result: Type | None = None) -> list[Routine]:
    return [
        routine
        for routine in scope.world.routines
        if routine.result and result in (None, routine.result)
        if (scope.may_write or not routine.writes) and all(map(scope.can_make, routine.parameters))
    ]


def call(scope: Scope, function: Routine) -> Node:
    arguments = series((value(scope, type_, 0) for type_ in function.parameters), ", ")
    return typed(function.result or BOOLEAN, f"{function.name}(#)", arguments)


def integer(scope: Scope, depth: int = 1) -> Node:
    dice = scope.world.dice
    places = [place for place in scope.usable() if place.type.is_number]
    # Rumur's C leaves the order open in which the operands of arithmetic are evaluated.
    functions = [f for f in _functions(scope) if f.result and f.result.is_number and not f.writes]

    def leaf() -> Node:
        return dice.one_of(
            (6 * bool(places), lambda: read(scope, dice.choice(places))),
            (2, lambda: number(dice.randint(0, 3))),
            (0.5, lambda: number(dice.among("K", "N", "LAST"))),
        )

    def operand() -> Node:
        return integer(scope, depth - 1)

    def bitwise() -> Node:
        # Rumur refuses these operators on a value whose type has a name.
        operator = dice.among("&", "|", "^", "<<", ">>")
        right = "(# % 3)" if operator in ("<<", ">>") else "(# + 0)"
        return number(f"((# + 0) {operator} {right})", operand(), leaf())

    if depth <= 0:
        return leaf()
    return dice.one_of(
        (4, leaf),
        (4, lambda: number(f"(# {dice.choice('++-*')} #)", leaf(), operand())),
        (0.4, lambda: number(dice.among("(-#)", "(+#)"), operand())),
        (0.4 * scope.has(Feature.BITS), lambda: number("(~(# + 0))", leaf())),
        (3 * scope.has(Feature.BITS), bitwise),
        (2 * scope.has(Feature.DIVISION), lambda: _quotient(scope, _divisor(scope))),
        (2 * bool(functions), lambda: call(scope, dice.choice(functions))),
        (2 * bool(scope.world.multiset_element), lambda: _multiset_count(scope)),
    )


def _divisor(scope: Scope) -> Node:
    dice = scope.world.dice
    places = [place for place in scope.usable() if place.type.is_number]
    if places and dice.chance(0.8):
        return read(scope, dice.choice(places))
    return number(dice.among("2", "3", "(-2)"))


def _quotient(scope: Scope, divisor: Node) -> Node:
    dice = scope.world.dice
    others = [p for p in scope.usable() if p.type.is_number and p.template != str(divisor)]
    dividend = (
        read(scope, dice.choice(others)) if others and dice.chance(0.8) else integer(scope, 0)
    )
    return number(f"(# {dice.choice('///%')} #)", dividend, divisor)


def guarded_division(scope: Scope) -> Node:
    """Only the order of its two halves keeps it from dividing by zero."""
    dice, divisor = scope.world.dice, _divisor(scope)
    check = dice.among("# != 0 &", "# > 0 &", "# > 0 &", "# = 0 |", "# != 0 ->")
    bound = f"{dice.among('=', '!=', *ORDERINGS)} {dice.randint(0, 2)}"
    template = f"({check} # {dice.among('= 0', bound)})"
    return truth(template, divisor, _quotient(scope, divisor))


def element_test(scope: Scope) -> tuple[str, Node]:
    """A name for an index of the multiset, and a condition on the element there."""
    index, element = scope.world.fresh("m"), scope.world.multiset_element
    assert element
    place = Place(f"bag[{index}]", element, is_writable=False)
    return index, test(scope, place) if scope.world.dice.chance(0.7) else truth("true")


def _multiset_count(scope: Scope) -> Node:
    index, wanted = element_test(scope)
    return number(f"MultisetCount({index}: bag, #)", wanted)


def _compare(scope: Scope, type_: Type, left: Node, right: Node, ordered: float = 0.4) -> Node:
    dice = scope.world.dice
    is_ordered = type_.is_number and dice.chance(ordered)
    operator = dice.choice(ORDERINGS if is_ordered else ("=", "!="))
    return truth(f"(# {operator} #)", *((left, right) if dice.chance(0.7) else (right, left)))


def test(scope: Scope, place: Place) -> Node:
    """A condition on one place."""
    dice, type_, left = scope.world.dice, place.type, read(scope, place)
    if type_ is BOOLEAN:
        return left if dice.chance(0.5) else truth("(!#)", left)
    if type_.members and dice.chance(0.4):
        return truth(f"ismember(#, {dice.choice(type_.members).name})", left)
    if not scope.can_make(type_):
        return truth("(# = #)", left, left)
    right = value(scope, type_, 0)
    if type_.literals and str(right) == str(left):
        right = typed(type_, dice.choice(type_.literals))
    return _compare(scope, type_, left, right)


def _call_test(scope: Scope, function: Routine) -> Node:
    type_, written = function.result, function.writes
    assert type_
    if written and written.type.is_number and type_.is_number:
        scope.world.traits.add(Trait.SIDE_EFFECTS)
        return _compare(scope, type_, call(scope, function), read(scope, written), ordered=0.8)
    if type_ is BOOLEAN:
        return call(scope, function)
    return _compare(scope, type_, call(scope, function), value(scope, type_, 0), ordered=0.2)


def guard(scope: Scope) -> Node:
    """In a ruleset, often one that lets a function say whose turn it is."""
    dice, identity = scope.world.dice, scope.world.identity
    parameters, functions = scope.bound(identity), _functions(scope, identity)
    if parameters and functions and dice.chance(0.6):
        chosen, own = call(scope, dice.choice(functions)), read(scope, dice.choice(parameters))
        return _compare(scope, identity, chosen, own, ordered=0.1)
    return condition(scope)


def atom(scope: Scope) -> Node:
    dice, places = scope.world.dice, scope.usable()
    state = [place for place in places if not place.is_bound] or places
    functions = [f for f in _functions(scope) if f.result and scope.can_make(f.result)]
    variables = scope.variables()

    def comparison() -> Node:
        return _compare(scope, BIT, integer(scope), integer(scope, 0), ordered=0.6)

    def is_undefined() -> Node:
        place = dice.choice(variables)
        template = dice.among("(isundefined(#) | #)", "(!isundefined(#) & #)")
        return truth(template, designator(scope, place), test(scope, place))

    return dice.one_of(
        (7, lambda: test(scope, dice.choice(state))),
        (1, lambda: test(scope, dice.choice(places))),
        (1.5, comparison),
        (6 * bool(functions), lambda: _call_test(scope, dice.choice(functions))),
        (2 * scope.has(Feature.DIVISION), lambda: guarded_division(scope)),
        (4 * scope.has(Feature.UNDEFINED) * bool(variables), is_undefined),
        (scope.has(Feature.RECORDS), lambda: truth(dice.among("(r = s)", "(r != s)"))),
        (2 * bool(scope.world.multiset_element), lambda: truth("(# < 2)", _multiset_count(scope))),
    )


def iteration(scope: Scope) -> tuple[Node, Scope]:
    """The head of a loop or a quantifier, and the scope of its body."""
    world, dice = scope.world, scope.world.dice
    if Trait.SIZED in world.traits or dice.chance(0.5):
        name, inner = scope.binding(world.identity)
        return fragment(f"{name}: Id"), inner
    type_ = dice.among(BIT, BIT, BIT, BOOLEAN, COLOUR)
    name, inner = scope.binding(type_)
    if type_ is BIT and dice.chance(0.3):
        return fragment(f"{name} := # to #", number(0), value(scope, BIT, 0)), inner
    if type_ is BIT and dice.chance(0.5):
        return fragment(f"{name} := {dice.among('0 to 1', '1 to 0 by -1', '0 to 1 by 2')}"), inner
    return fragment(f"{name}: {type_.name}"), inner


def condition(scope: Scope, depth: int = 1) -> Node:
    dice = scope.world.dice
    if depth <= 0:
        return atom(scope)

    def operand() -> Node:
        return condition(scope, depth - 1)

    def quantified() -> Node:
        head, inner = iteration(scope)
        template = f"({dice.among('forall', 'exists')} # do # end)"
        return truth(template, head, condition(inner, depth - 1))

    return dice.one_of(
        (5, operand),
        (4, lambda: truth(f"(# {dice.among('&', '|', '|', '->')} #)", operand(), operand())),
        (0.5, lambda: truth("(!#)", operand())),
        (1.2, quantified),
    )
