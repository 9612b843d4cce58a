"""Murphi models made of loops over `N` whose rounds bear on each other, for `--for-all`."""

from dataclasses import dataclass, replace

from fuzzing.case import Case, Trait
from fuzzing.dice import Dice
from fuzzing.tree import Node, clause, fragment, number, series, truth

DECLARATIONS = """type Id: 0..N-1; Bit: 0..1; Level: 0..2; Count: 0..N;
var a: array [Id] of boolean; b: array [Id] of Level; on, off: boolean; top: Level;
  at: Id; n: Count; table: array [Bit] of record due: Count; end;"""
START = "clear a; clear b; on := false; off := false; top := 0; at := 0; n := 0; clear table;"
BAGS = """type Home: enum { HOME }; Core: scalarset(N); Node: union { Home, Core };
var bag: multiset [N] of Bit; box: array [Id] of multiset [2] of Bit;
  mail: array [Node] of boolean;"""


@dataclass(frozen=True)
class Loops:
    dice: Dice
    has_bags: bool
    indices: tuple[str, ...] = ("at",)
    """Values of `Id` that are in scope. The later ones are preferred."""
    depth: int = 0

    def index(self) -> Node:
        return number(self.dice.choice(self.indices + self.indices[-2:] + self.indices[-1:] * 3))

    def counter(self) -> Node:
        selected = fragment("table[b[#] % 2].due", self.index())
        return self.dice.among(fragment("n"), fragment("n"), fragment("table[t].due"), selected)

    def head(self) -> tuple[str, "Loops"]:
        """Of a loop or a quantifier, with the scope of its body."""
        j = f"j{self.depth}"
        up, down = (f"{j} + 1", j), (f"{j} - 1", j)
        head, indices = self.dice.among(
            *[(": Id", (j,))] * 4,
            (": Id", (f"N - 1 - {j}", j)),
            (" := N - 1 to 0 by -1", (j,)),
            (" := N - 1 to 1 by -1", down),
            (" := 0 to N - 2", up),
            (" := 1 to N - 1", down),
            (" := 1 to N", (f"{j} - 1",)),
            (" := 0 to N - 1 by 2", (j,)),
            (" := 0 to at", (j,)),
            (" := at to 0", (j,)),
            (" := at to N - 2", up),
            (" := 0 to n - 1", (j,)),
        )
        return j + head, replace(self, indices=self.indices + indices, depth=self.depth + 1)

    def condition(self, depth: int = 1) -> Node:
        dice, order = self.dice, self.dice.among("<", "<=", ">", ">=", "=", "!=")

        def quantified() -> Node:
            head, inner = self.head()
            word = dice.among("forall", "exists")
            return truth(f"({word} {head} do # end)", inner.condition(dice.randint(0, 1)))

        def joined() -> Node:
            return truth(f"(# {dice.choice('&|')} #)", self.condition(0), self.condition(0))

        return dice.one_of(
            (5, lambda: truth(dice.among("a[#]", "(!a[#])"), self.index())),
            (2, lambda: truth(dice.among("on", "(!on)", "(!off)"))),
            (2, lambda: truth(f"(b[#] {order} {dice.among('top', 'b[at]', '1')})", self.index())),
            (1, lambda: truth(f"(# {order} at)", self.index())),
            (1, lambda: truth(f"({dice.among('n', 'table[0].due')} {order} {dice.choice('13N')})")),
            (self.has_bags, lambda: truth(f"(# {order} {dice.choice('12N')})", self.size())),
            (4 * depth, joined),
            (depth * (self.depth < 2), quantified),
        )

    def bag(self) -> Node:
        return self.dice.among(fragment("bag"), fragment("box[#]", self.index()))

    def size(self) -> Node:
        bag = self.bag()
        test = self.dice.among(truth("true"), truth("(#[m] = 1)", bag))
        return number("MultisetCount(m: #, #)", bag, test)

    def statement(self) -> Node:
        dice, index, condition = self.dice, self.index, self.condition
        counter, step = self.counter(), dice.among("+ 1", "+ 1", "- 1", "+ 2")
        flag, order = dice.among("on", "off"), dice.among("<", "<=", ">", ">=")

        def extreme() -> Node:
            own = index()
            return dice.among(
                clause(f"if b[#] {order} top then top := b[#]; at := # end;", own, own, own),
                clause(f"top := (b[#] {order} top ? b[#] : top);", own, own),
                clause(f"if b[#] {order} b[at] then at := # end;", own, own),
            )

        return dice.one_of(
            (3, lambda: clause("a[#] := #;", index(), condition(0))),
            (2, lambda: clause("b[#] := b[#];", index(), index())),
            (1, lambda: clause(f"b[#] := {dice.among('top', '1', '2')};", index())),
            (3, lambda: clause(f"if # then # := # {step} end;", condition(0), counter, counter)),
            (2, lambda: clause(f"{flag} := {flag} {dice.choice('&|')} #;", condition(0))),
            (1, lambda: clause(f"{flag} := {dice.among('true', 'false')};")),
            (1, lambda: clause("at := #;", index())),
            (2, extreme),
            (0.2, lambda: clause("undefine b[#];", index())),
            (3, lambda: clause("if # then\n  #\nend;", condition(), self.block())),
            (2, lambda: clause("if # then\n  #\nreturn end;", condition(), self.block())),
            (0.5 * (self.depth < 2), self.loop),
            (4 * self.has_bags, self.bag_change),
        )

    def bag_change(self) -> Node:
        bag = self.bag()
        return self.dice.among(
            clause("if MultisetCount(m: #, true) < 2 then MultisetAdd(t, #) end;", bag, bag),
            clause("MultisetAdd(t, #);", bag),
            clause("MultisetRemovePred(m: #, #[m] = t);", bag, bag),
            clause("for c: Core do mail[c] := mail[HOME] | # end;", self.condition(0)),
        )

    def block(self) -> Node:
        return series(self.statement() for _ in range(self.dice.among(1, 1, 1, 2, 2)))

    def loop(self) -> Node:
        head, inner = self.head()
        return clause(f"for {head} do\n  #\nend;", inner.block())

    def rule(self, name: str) -> Node:
        dice = self.dice
        resets = dice.sample(["n := 0;", "clear table;", "on := false;", "top := 0;"], 2)
        body = [*map(clause, resets), self.loop(), *dice.perhaps(0.3, self.statement)]
        rule = clause(f'rule "{name}" begin\n  #\nend;', series(body))
        return clause("ruleset t: Bit do\n  #\nend;", rule)

    def claim(self) -> Node:
        """Mostly one that holds in the smallest instances, which a wrong proof must get past."""
        template = self.dice.among("N < 5 | # | #", "N < 5 | (# -> #)", "# | #")
        return truth(f"({template})", self.condition(), self.condition())


def generate(dice: Dice) -> Case:
    loops = Loops(dice, has_bags=dice.chance(0.3))
    items = [clause("const N: 3;"), clause(DECLARATIONS)]
    start = START
    if loops.has_bags:
        items.append(clause(BAGS))
        start += " undefine bag; undefine box; clear mail;"
        taking = clause("on := bag[c] = 1; MultisetRemove(c, bag);")
        items += dice.perhaps(
            0.5, lambda: clause('choose c: bag do rule "take" begin # end end;', taking)
        )
    change = dice.among("a[i] := !a[i]", "b[i] := (b[i] + 1) % 3", "a[i] := true; at := i")
    items.append(clause(f"startstate begin {start} end;"))
    items.append(clause(f'ruleset i: Id do rule "stir" begin {change} end end;'))
    items += [loops.rule(f"rule{count}") for count in range(dice.among(1, 1, 2))]
    items += [clause(f'invariant "p{count}" #;', loops.claim()) for count in range(2)]
    return Case("Murphi", ".m", series(items), frozenset({Trait.SIZED, Trait.LOOPS}))
