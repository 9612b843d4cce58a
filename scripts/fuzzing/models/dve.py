"""DVE models, some of them with m4 macros."""

from dataclasses import dataclass

from fuzzing.case import Case
from fuzzing.dice import Dice
from fuzzing.models.arithmetic import Arithmetic, Syntax
from fuzzing.models.facts import Vocabulary
from fuzzing.models.questions import Questions
from fuzzing.models.temporal import Formulas
from fuzzing.tree import Node, clause, fragment, number, series, truth

SYNTAX = Syntax(
    equal="==",
    negations=("(not #)", "(!#)"),
    connectives=("(# && #)", "(# and #)", "(# || #)", "(# or #)", "(# imply #)"),
    prefixes=("(-#)", "(~#)"),
    rare_operators=("(# & #)", "(# | #)", "(# ^ #)", "(# << (# % 4))", "(# >> #)"),
)

# Each declaration of the channel `c`, with the number of values in a message.
CHANNELS = (
    ("channel c;", 0),
    ("channel c;", 1),
    ("channel {byte} c[0];", 1),
    ("channel {byte, int} c[0];", 2),
    ("channel {byte} c[1];", 1),
    ("channel {int} c[2];", 1),
    ("channel {byte, byte} c[1];", 2),
)
PRELUDE_CHANNELS = (
    ("async_channel(c)", 1),
    ("loosy_channel(c)", 1),
    ("bounded_loosy_channel(c, 1)", 1),
    ("buffer_channel(c, 2)", 1),
)

MACROS = (
    "default(K, 2)dnl",
    "define(`LESS', `ifelse($1, 0, 0, decr($1))')dnl",
    "pushdef(`ONE', 7)pushdef(`ONE', incr(0))dnl",
    "define(`REST', `shift($@)')dnl",
    "define(`GONE', 9)undefine(`GONE')pushdef(`K', 5)popdef(`K')dnl",
    "divert(-1)define(`TENTH', `$10')define(`odd name', 3)divert`'dnl",
)
MACRO_CALLS = (
    "K",
    "LESS(K)",
    "ONE",
    "REST(3, 1)",
    "eval(K * 2 - 3)",
    "eval(010 - 0x2 ** 0b11 + 0r3:2)",
    "ifdef(`GONE', 3, 0)",
    "TENTH(, , , , , , , , , 2)",
    "indir(`odd name')",
    "len(substr(translit(abc, a), 1))",
    "(myloop(j, 0, K, `j', -))",
    "true",
)


@dataclass(frozen=True)
class Process:
    name: str
    states: tuple[str, ...]
    has_local: bool


@dataclass
class Dve:
    dice: Dice
    scalars: list[str]
    has_array: bool
    has_queue: bool
    constants: tuple[str, ...]
    processes: list[Process]
    message_length: int | None
    """None if there is no channel."""

    def arithmetic(self, inside: Process | None = None) -> Arithmetic:
        dice = self.dice
        foreign = [f"{process.name}->v" for process in self.processes if process.has_local]

        def read() -> Node:
            return dice.one_of(
                (8, lambda: number("#", self._place(inside))),
                (0.7, lambda: number(dice.choice(self.constants))),
                (self.has_queue, lambda: number(dice.among("front(w)", "top(w)", "(full(w))"))),
                (bool(foreign) and not inside, lambda: number(dice.choice(foreign))),
            )

        def in_state() -> Node:
            process = dice.choice(self.processes)
            return truth(f"({process.name}.{dice.choice(process.states)})")

        return Arithmetic(dice, SYNTAX, read, in_state)

    def process(self, process: Process, name: str) -> Node:
        dice, states = self.dice, process.states
        parts = [clause(f"byte v{dice.among('', ' = 1')};")] * process.has_local
        parts.append(clause(f"state {', '.join(states)};\ninit s0;"))
        if len(states) > 1 and dice.chance(0.2):
            parts.append(clause(f"commit {dice.choice(states[1:])};"))
        if dice.chance(0.5):
            claims = dice.several(1, 2, self.arithmetic(process).claim)
            assertions = (fragment(f"{dice.choice(states)}: #", claim) for claim in claims)
            parts.append(clause("assert #;", series(assertions, ", ")))
        # A ring through all the states keeps most of them reachable.
        edges = list(zip(states, (*states[1:], states[0]), strict=True))
        edges += dice.several(0, 2, lambda: (dice.choice(states), dice.choice(states)))
        transitions = (self._transition(process, *edge) for edge in edges)
        parts.append(clause("trans\n  #;", series(transitions, ",\n")))
        return clause(f"process {name} {{\n  #\n}}", series(parts))

    def property_process(self) -> Node:
        edges = [("q0", "q0"), ("q0", "q1"), ("q1", self.dice.among("q0", "q1", "q1"))]
        transitions = (
            fragment(f"{source} -> {target} {{ guard #; }}", self.arithmetic().condition(0))
            for source, target in edges
        )
        template = "process Never {\nstate q0, q1;\ninit q0;\naccept q1;\ntrans\n  #;\n}"
        return clause(template, series(transitions, ",\n"))

    def _transition(self, process: Process, source: str, target: str) -> Node:
        dice, arithmetic = self.dice, self.arithmetic(process)
        parts = dice.perhaps(0.35, lambda: fragment("guard #;", arithmetic.condition()))
        if self.message_length is not None and dice.chance(0.35):
            parts.append(self._sync(process, self.message_length))
        if dice.chance(0.75):
            effects = dice.several(1, 2, lambda: self._effect(process))
            parts.append(fragment("effect #;", series(effects, ", ")))
        return fragment(f"{source} -> {target} {{ # }}", series(parts, " "))

    def _sync(self, process: Process, length: int) -> Node:
        sends = self.dice.chance(0.75 if process is self.processes[0] else 0.25)
        values = [self._value(process) if sends else self._place(process) for _ in range(length)]
        return fragment(f"sync c{'!' if sends else '?'}{('', '#', '{#, #}')[length]};", *values)

    def _effect(self, process: Process) -> Node:
        if self.has_queue and self.dice.chance(0.4):
            if self.dice.chance(0.6):
                return fragment("push(w, #)", self._value(process))
            return fragment(self.dice.among("pop(w)", "pop_front(w)"))
        place = self._place(process)
        if self.dice.chance(0.35):
            return fragment(f"# = (# + 1) % {self.dice.randint(2, 3)}", place, place)
        return fragment("# = #", place, self._value(process))

    def _value(self, process: Process) -> Node:
        """Small, so that there are few states; but it may be negative, which a byte cannot hold."""
        arithmetic = self.arithmetic(process)
        if self.dice.chance(0.4):
            return arithmetic.literal()
        return number(self.dice.among("(# % 3)", "(# % 2)", "(# & 1)"), arithmetic.number(2))

    def _place(self, inside: Process | None) -> Node:
        dice = self.dice
        scalars = self.scalars + ["v"] * bool(inside and inside.has_local)
        if self.has_array and dice.chance(0.35):
            scalar = dice.choice(scalars)
            return fragment("t[#]", number(dice.among("0", "1", f"({scalar} & 1)", scalar)))
        return fragment(dice.choice(scalars))


def generate(dice: Dice) -> Case:
    has_macros = dice.chance(0.25)
    scalars = ["x", "y"][: dice.randint(1, 2)]
    has_array = len(scalars) == 1 and dice.chance(0.5)
    processes = [
        Process(f"P_{n}", ("s0", "s1", "s2")[: dice.randint(1, 3)], dice.chance(0.3))
        for n in range(dice.among(1, 2, 2, 2))
    ]
    channels = CHANNELS + PRELUDE_CHANNELS * has_macros
    channel, length = dice.choice(channels) if dice.chance(0.6) else ("", None)
    is_replicated = has_macros and dice.chance(0.5)
    if is_replicated:
        processes = [Process(f"P_{n}", processes[0].states, False) for n in range(2)]
    has_queue = has_macros and dice.chance(0.3)
    constants = MACRO_CALLS if has_macros else ("K",)
    dve = Dve(dice, scalars, has_array, has_queue, constants, processes, length)

    declarations = list(MACROS) if has_macros else ["const byte K = 2;"]
    for name in scalars:
        declarations.append(f"{dice.among('byte', 'int')} {name}{dice.among('', '', ' = 1')};")
    if has_array:
        declarations.append(f"byte t[2]{dice.among('', ' = {1}', ' = {0, 2}')};")
    if has_queue:
        declarations.append(f"{dice.among('queue', 'stack')}(w, 2)")
    parts = [clause(declaration) for declaration in (*declarations, channel) if declaration]
    if is_replicated:
        template = "define(`NODE', `#')\nforloop(n, 0, 1, `NODE(n)')"
        parts.append(clause(template, dve.process(processes[0], "P_$1")))
    else:
        parts += [dve.process(process, process.name) for process in processes]
    if dice.chance(0.15):
        parts.append(clause("#\nsystem async property Never;", dve.property_process()))
    else:
        parts.append(clause("system async;"))

    arithmetic = dve.arithmetic()
    vocabulary = Vocabulary(numbers=scalars, arrays=["t"] * has_array)
    vocabulary.named = {f"{p.name}.state": p.states for p in processes if len(p.states) > 1}
    formulas = Formulas(dice, lambda: arithmetic.condition(0), "&&", "||")
    questions = Questions(dice, arithmetic.claim, "{}: #;", vocabulary, formulas, ["K=1", "K=3"])
    return questions.add_to(Case("DVE", ".mdve" if has_macros else ".dve", series(parts)))
