"""Text as a tree, which knows just enough of the grammar to shrink into text that still parses."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

HOLE = "#"


class Sort(Enum):
    """A node can stand in for any other of its sort."""

    TRUTH = auto()
    NUMBER = auto()
    CLAUSE = auto()
    """A declaration, rule or statement."""
    SERIES = auto()
    FRAGMENT = auto()
    """Anything else. It has no stand-in."""


class Node(NamedTuple):
    sort: Sort
    template: str
    """Has a `HOLE` for each child. In a series it is the separator."""
    children: tuple["Node", ...]

    def __str__(self) -> str:
        if self.sort is Sort.SERIES:
            return self.template.join(map(str, self.children))
        if not self.children:
            return self.template
        text, *gaps = self.template.split(HOLE)
        for child, gap in zip(self.children, gaps, strict=True):
            indent = "\n  " if text.endswith("\n  ") else "\n"
            text += str(child).replace("\n", indent) + gap
        return text


def truth(template: str, *children: Node) -> Node:
    return Node(Sort.TRUTH, template, children)


def number(template: str | int, *children: Node) -> Node:
    return Node(Sort.NUMBER, str(template), children)


def clause(template: str, *children: Node) -> Node:
    return Node(Sort.CLAUSE, template, children)


def fragment(template: str, *children: Node) -> Node:
    return Node(Sort.FRAGMENT, template, children)


def series(children: Iterable[Node], separator: str = "\n") -> Node:
    return Node(Sort.SERIES, separator, tuple(children))


NOTHING = series(())

_SIMPLEST = {Sort.TRUTH: (truth("true"), truth("false")), Sort.NUMBER: (number(0), number(1))}


def simplifications(node: Node) -> Iterator[Node]:
    """The trees that one cut makes of this one, the boldest first.

    Scopes are ignored. A cut that leaves a name undeclared is weeded out when the model is refused.
    """
    children = node.children
    if node.sort is Sort.SERIES:
        for at in reversed(range(len(children))):
            yield node._replace(children=children[:at] + children[at + 1 :])
    elif node.sort is not Sort.FRAGMENT:
        simplest = _SIMPLEST.get(node.sort, ())
        # One is as simple as the other, so exchanging them would never end.
        if node not in simplest:
            yield from simplest
        yield from _nearest(node, node.sort)
    for at, child in enumerate(children):
        for simpler in simplifications(child):
            yield node._replace(children=(*children[:at], simpler, *children[at + 1 :]))


def _nearest(node: Node, sort: Sort) -> Iterator[Node]:
    for child in node.children:
        if child.sort is sort:
            yield child
        else:
            yield from _nearest(child, sort)
