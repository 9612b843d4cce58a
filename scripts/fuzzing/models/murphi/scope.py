"""The types of a Murphi model, and what can be named at one point of it."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

from fuzzing.case import Trait
from fuzzing.dice import Dice


class Feature(Enum):
    """Each model draws a few of these, so that rare ones meet often in a text that stays short."""

    ALIASES = auto()
    ASSERTIONS = auto()
    ASSUMPTIONS = auto()
    BITS = auto()
    DIVISION = auto()
    FUNCTIONS = auto()
    GOALS = auto()
    LOOPS = auto()
    MULTISETS = auto()
    OVERFLOW = auto()
    PROCEDURES = auto()
    RECORDS = auto()
    SIDE_EFFECTS = auto()
    UNDEFINED = auto()
    UNIONS = auto()


@dataclass(frozen=True)
class Type:
    name: str
    literals: tuple[str, ...]
    """The least comes first, and the greatest last. A scalarset has none."""
    is_number: bool = False
    follows_size: bool = False
    members: tuple["Type", ...] = ()
    """Of a union."""


BOOLEAN = Type("boolean", ("false", "true"))
BIT = Type("Bit", ("0", "1"), is_number=True)
SMALL = Type("Small", ("0", "1", "2", "3"), is_number=True)
SIGNED = Type("Signed", ("(-2)", "(-1)", "0", "1"), is_number=True)
# Small ranges are encoded as tables, and this one as circuits. Few of its values are reached.
LARGE = Type("Large", ("0", "0", "7", "25", "40"), is_number=True)
COLOUR = Type("Colour", ("RED", "GREEN", "BLUE"))
HOME = Type("Home", ("HOME",))
COUNT = Type("Count", ("0", "1", "N"), is_number=True, follows_size=True)
NUMBERED = Type("Id", ("0", "0", "LAST"), is_number=True, follows_size=True)
SYMMETRIC = Type("Id", (), follows_size=True)


@dataclass(frozen=True)
class Place:
    """Something that holds a scalar."""

    template: str
    type: Type
    indices: tuple[Type, ...] = ()
    """The type of what goes into each hole of the template."""
    is_writable: bool = True
    is_bound: bool = False
    """Whether it is a parameter, or the variable of a loop."""


@dataclass(frozen=True)
class Routine:
    name: str
    parameters: tuple[Type, ...]
    result: Type | None
    has_reference: bool = False
    """Whether the first parameter is a `var`."""
    writes: Place | None = None
    """The variable that a function changes."""


@dataclass
class World:
    """What all the scopes of a model share."""

    dice: Dice
    features: set[Feature]
    identity: Type
    """The type that has `N` values."""
    is_cmurphi: bool
    traits: set[Trait]
    types: list[Type] = field(default_factory=list)
    """Those that some variable has."""
    aggregates: list[str] = field(default_factory=list)
    multiset_element: Type | None = None
    routines: list[Routine] = field(default_factory=list)
    names_taken: int = 0

    def fresh(self, stem: str) -> str:
        self.names_taken += 1
        return f"{stem}{self.names_taken}"


@dataclass(frozen=True)
class Scope:
    world: World
    places: tuple[Place, ...]
    may_write: bool = False
    """Whether expressions may have side effects."""

    def has(self, feature: Feature) -> bool:
        return feature in self.world.features

    def adding(self, *places: Place) -> "Scope":
        return replace(self, places=self.places + places)

    def binding(self, type_: Type, stem: str = "i") -> tuple[str, "Scope"]:
        name = self.world.fresh(stem)
        return name, self.adding(Place(name, type_, is_writable=False, is_bound=True))

    def writing(self) -> "Scope":
        return replace(self, may_write=True)

    def can_make(self, type_: Type) -> bool:
        return bool(type_.literals) or any(p.type is type_ and not p.indices for p in self.places)

    def usable(self) -> list[Place]:
        """An array over a scalarset is out of reach until a value of it is in scope."""
        return [place for place in self.places if all(map(self.can_make, place.indices))]

    def variables(self) -> list[Place]:
        return [place for place in self.usable() if place.is_writable]

    def bound(self, type_: Type) -> list[Place]:
        return [place for place in self.places if place.is_bound and place.type is type_]
