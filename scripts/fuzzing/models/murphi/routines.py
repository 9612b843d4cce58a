"""Murphi functions and procedures."""

from fuzzing.case import Trait
from fuzzing.models.murphi.expressions import condition, read, value
from fuzzing.models.murphi.scope import (
    BIT,
    BOOLEAN,
    COUNT,
    SMALL,
    Feature,
    Place,
    Routine,
    Scope,
    Type,
)
from fuzzing.models.murphi.statements import advance, assignment, block, count
from fuzzing.tree import Node, clause, number, series, truth

PADDING = f"if false then {'put true; ' * 300}end;"
"""Makes a routine so large that its callers share it."""


def routines(scope: Scope) -> list[Node]:
    """Each is entered in the world once it is written, so that only later ones call it."""
    dice, declared = scope.world.dice, []
    if scope.has(Feature.FUNCTIONS):
        declared.append(
            dice.one_of(
                (2, lambda: _plain_function(scope)),
                (5, lambda: _search(scope)),
                (1, lambda: _census(scope)),
                (0.5 * (Trait.SIZED not in scope.world.traits), lambda: _recursion(scope)),
            )
        )
    if scope.has(Feature.SIDE_EFFECTS):
        declared.append(_writing_function(scope))
    if scope.has(Feature.PROCEDURES):
        declared.append(_procedure(scope))
    return declared


def _declare(scope: Scope, routine: Routine, names: list[str], body: Node, local: str = "") -> Node:
    scope.world.routines.append(routine)
    typed_names = zip(names, routine.parameters, strict=True)
    parameters = "; ".join(f"{name}: {type_.name}" for name, type_ in typed_names)
    head = f"{routine.name}({'var ' * routine.has_reference}{parameters})"
    head = f"function {head}: {routine.result.name};" if routine.result else f"procedure {head};"
    padding = scope.world.dice.perhaps(0.25, lambda: clause(PADDING))
    return clause(f"{head}\n{local}begin\n  #\nend;", series([*padding, body]))


def _plain_function(scope: Scope) -> Node:
    dice, types = scope.world.dice, scope.world.types
    parameter = dice.choice(types)
    name, inner = scope.binding(parameter, "p")
    result = dice.choice([type_ for type_ in (BOOLEAN, *types) if inner.can_make(type_)])
    body = [clause("if # then return #; end;", condition(inner), value(inner, result))]
    if not (scope.has(Feature.OVERFLOW) and dice.chance(0.3)):
        body.append(clause("return #;", value(inner, result)))
    return _declare(scope, Routine("choice", (parameter,), result), [name], series(body))


def _search(scope: Scope) -> Node:
    """A loop that leaves its result in a local, so that one round may depend on another."""
    dice, identity = scope.world.dice, scope.world.identity
    result: Type = dice.among(identity, identity, identity, BOOLEAN)
    name, outer = scope.binding(identity, "p")
    index, inner = outer.binding(identity)
    found = Place("found", result)
    inner = inner.adding(found)

    def wanted() -> Node:
        names = [name, index] + ["found"] * (result is identity)
        one, other = dice.sample(names, 2)
        if dice.chance(0.3):
            return condition(inner, 0)
        return truth(f"({one} {dice.among('=', '!=')} {other})")

    update = clause("found := #;", value(inner, result, 0))
    if dice.chance(0.2):
        update = clause("return #;", value(inner, result, 0))
    body = [
        clause("found := #;", value(outer, result, 0)),
        clause(f"for {index}: Id do\n  if # & # then # end;\nend;", wanted(), wanted(), update),
        clause("return found;"),
    ]
    routine = Routine("search", (identity,), result)
    return _declare(scope, routine, [name], series(body), f"var found: {result.name};\n")


def _census(scope: Scope) -> Node:
    body = series([count(scope, [Place("total", COUNT)]), clause("return total;")])
    return _declare(scope, Routine("census", (), COUNT), [], body, "var total: Count;\n")


def _recursion(scope: Scope) -> Node:
    name, inner = scope.binding(SMALL, "p")
    template = f"if {name} = 0 then return #; end;\nreturn # {scope.world.dice.choice('&|=')} "
    body = clause(f"{template}descend({name} - 1);", condition(inner, 0), condition(inner, 0))
    return _declare(scope, Routine("descend", (SMALL,), BOOLEAN), [name], body)


def _writing_function(scope: Scope) -> Node:
    dice = scope.world.dice
    scalars = [place for place in scope.variables() if not place.indices]
    written = dice.choice([place for place in scalars if place.type.is_number] or scalars)
    result = dice.among(written.type, written.type, BIT, BIT, BIT, BOOLEAN)
    name, step = written.template, dice.among(1, 2, 2)
    change = dice.one_of(
        (3, lambda: advance(scope, written)),
        (1, lambda: assignment(scope, written)),
        (4 * (written.type is COUNT), lambda: clause(f"{name} := {name} + #;", number(step))),
    )
    returned = dice.one_of(
        (2 * (result is written.type), lambda: read(scope, written)),
        (4 * (result is BIT), lambda: number(1)),
        (1, lambda: value(scope, result, 0)),
    )
    body = series([change, clause("return #;", returned)])
    return _declare(scope, Routine("bump", (), result, writes=written), [], body)


def _procedure(scope: Scope) -> Node:
    dice, types = scope.world.dice, scope.world.types
    first, second, has_reference = dice.choice(types), dice.choice(types), dice.chance(0.6)
    inner = scope.adding(Place("target", first, is_writable=has_reference))
    name, inner = inner.binding(second, "p")
    routine = Routine("update", (first, second), None, has_reference)
    return _declare(scope, routine, ["target", name], block(inner.writing()))
