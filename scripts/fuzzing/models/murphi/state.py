"""The declarations and start states of a Murphi model."""

from dataclasses import dataclass, field

from fuzzing.case import Trait
from fuzzing.models.facts import Vocabulary
from fuzzing.models.murphi.expressions import typed
from fuzzing.models.murphi.scope import (
    BIT,
    BOOLEAN,
    COLOUR,
    COUNT,
    HOME,
    LARGE,
    SIGNED,
    SMALL,
    SYMMETRIC,
    Feature,
    Place,
    Type,
    World,
)
from fuzzing.tree import HOLE, Node, clause, series

TYPES = (
    "type Bit: 0..1;",
    "type Small: 0..3;",
    "type Signed: -2..1;",
    "type Large: 0..40;",
    "type Count: 0..N;",
    "type Colour: enum { RED, GREEN, BLUE };",
)


@dataclass
class State:
    world: World
    declarations: list[str] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    initial: dict[Place, str] = field(default_factory=dict)
    """The literal that a place starts with, in most start states."""

    def declare(self, size: int) -> None:
        world, dice = self.world, self.world.dice
        identity, is_sized = world.identity, Trait.SIZED in world.traits
        self.declarations += [f"const N: {size};", "const LAST: N - 1;", "const K: 2;", *TYPES]
        values = "scalarset(N)" if identity is SYMMETRIC else dice.among("0..N-1", "0..LAST")
        self.declarations.append(f"type Id: {values};")

        types = [BOOLEAN, BOOLEAN, SMALL, SMALL, SIGNED, BIT, COLOUR, identity]
        if is_sized:
            types = [BOOLEAN, BOOLEAN, BOOLEAN, BIT, SMALL, COLOUR, identity, identity, COUNT]
        scalars = dice.several(1, 2 if is_sized else 3, lambda: dice.choice(types))
        if world.features & {Feature.DIVISION, Feature.SIDE_EFFECTS}:
            scalars[0] = (
                COUNT if is_sized and dice.chance(0.75) else dice.among(SMALL, SMALL, SIGNED)
            )
        if Feature.DIVISION in world.features and not is_sized and dice.chance(0.7):
            scalars[:2] = LARGE, LARGE
        if Feature.UNIONS in world.features:
            member = dice.among(identity, COLOUR) if identity is SYMMETRIC else COLOUR
            self.declarations.append("type Home: enum { HOME };")
            self.declarations.append(f"type Node: union {{ Home, {member.name} }};")
            scalars[-1] = Type("Node", ("HOME", *member.literals), members=(HOME, member))
        for name, type_ in zip("xyz", scalars, strict=False):
            self._variable(name, type_.name, Place(name, type_))

        if dice.chance(0.7 if is_sized else 0.4):
            self._array(is_sized)
        if Feature.RECORDS in world.features:
            self.declarations.append("type Pair: record on: boolean; n: Bit; end;")
            for name in "rs":
                self._variable(name, "Pair", Place(f"{name}.on", BOOLEAN), Place(f"{name}.n", BIT))
        if Feature.MULTISETS in world.features:
            world.multiset_element = element = dice.choice(scalars)
            self.declarations.append(f"var bag: multiset [2] of {element.name};")

    def _array(self, is_sized: bool) -> None:
        dice, identity = self.world.dice, self.world.identity
        index = identity if is_sized else dice.among(identity, identity, BIT, BOOLEAN)
        element = BOOLEAN if is_sized else dice.among(BOOLEAN, BIT, COLOUR, identity)
        inner, place = dice.one_of(
            (8, lambda: (element.name, Place("a[#]", element, (index,)))),
            (1, lambda: (f"record f: {element.name}; end", Place("a[#].f", element, (index,)))),
            (not is_sized, lambda: ("array [Bit] of Bit", Place("a[#][#]", BIT, (index, BIT)))),
        )
        self._variable("a", f"array [{index.name}] of {inner}", place)

    def _variable(self, name: str, type_text: str, *places: Place) -> None:
        dice = self.world.dice
        self.declarations.append(f"var {name}: {type_text};")
        self.places += places
        self.world.types += [place.type for place in places]
        if places[0].template != name:
            self.world.aggregates.append(name)
        for place in places:
            if literals := place.type.literals:
                is_least = dice.chance(0.4 if Feature.DIVISION in self.world.features else 0.7)
                self.initial[place] = literals[0] if is_least else dice.choice(literals)

    def start_states(self) -> list[Node]:
        dice = self.world.dice
        return [self._start_state(n) for n in range(dice.among(1, 1, 1, 1, 1, 2))]

    def _start_state(self, ordinal: int) -> Node:
        world, dice = self.world, self.world.dice
        values = dict(self.initial)
        if ordinal and values:
            varied = dice.choice(list(values))
            values[varied] = dice.choice(varied.type.literals)
        parameters = []
        for place in self.places:
            if place.type is LARGE:
                continue
            if place not in values or dice.chance(
                0.04 + 0.2 * (Feature.OVERFLOW in world.features)
            ):
                # A range that is too wide makes some of the instances fail.
                is_faulty = place.type is SMALL and Feature.OVERFLOW in world.features
                values[place] = world.fresh("v")
                parameters.append(f"{values[place]}: {'1..4' if is_faulty else place.type.name}")
        forgets = 0.25 * (Feature.UNDEFINED in world.features)
        body = [_fill(place, values[place]) for place in self.places if not dice.chance(forgets)]
        body += [clause("undefine bag;")] * bool(world.multiset_element)
        start = clause(f'startstate "start{ordinal}" begin\n  #\nend;', series(body))
        if parameters:
            return clause(f"ruleset {'; '.join(parameters)} do\n  #\nend;", start)
        return start

    def vocabulary(self) -> Vocabulary:
        words = Vocabulary(constants=["N", "LAST"])
        for place in self.places:
            is_plain = place.type.is_number or place.type is BOOLEAN
            if is_plain and not place.indices:
                words.numbers.append(place.template)
            elif is_plain and place.template == "a[#]":
                words.arrays.append("a")
            elif place.type is COLOUR and not place.indices:
                words.named[place.template] = COLOUR.literals
        return words


def _fill(place: Place, value: str) -> Node:
    target = place.template
    for depth in range(len(place.indices)):
        target = target.replace(HOLE, f"k{depth}", 1)
    filling = clause(f"{target} := #;", typed(place.type, value))
    for depth, index in enumerate(place.indices):
        filling = clause(f"for k{depth}: {index.name} do # end;", filling)
    return filling
