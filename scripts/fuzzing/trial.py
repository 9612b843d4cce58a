"""A case on disk, the oracle's verdicts on it, and what it means to contradict them."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from agreement import contradicts
from program import PROVED, VIOLATED, Json

from fuzzing.case import Case
from fuzzing.lasso import fewest_steps
from fuzzing.runner import Finding, Runner

Verdicts = dict[str, Json]
"""By the name of the property."""

ORACLE_SECONDS = 10


@dataclass
class Trial:
    case: Case
    runner: Runner
    outcomes: Counter[str] = field(default_factory=Counter)
    """Of the verdicts that were compared with the oracle's."""
    _enumerations: dict[tuple[str, ...], Json] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.case.write(self.runner.folder)

    def ask(self, *arguments: str) -> Json:
        try:
            result: Json = json.loads(self.runner.output(*arguments, "--json"))
        except json.JSONDecodeError as error:
            raise Finding("no answer", f"the output is not JSON: {error}") from None
        return result

    def enumerate(self, *options: str) -> Json:
        if options not in self._enumerations:
            limits = ("--jobs=1", f"--timeout={ORACLE_SECONDS}")
            question = ("prove", self.case.file, "--engine=explicit", *limits, *options)
            self._enumerations[options] = self.ask(*question)
        return self._enumerations[options]

    def oracle(self, options: Iterable[str] | None = None) -> Verdicts:
        """With the options of the case, unless others are given."""
        options = self.case.arguments() if options is None else options
        return by_name(self.enumerate(*options)["properties"])

    def lemma_oracle(self, *options: str) -> Verdicts:
        """Enumeration decides a lemma only if it is asked for by name."""
        options = (*self.case.arguments(), *options)
        lemmas = by_name(self.enumerate(*options)["lemmas"])
        return self.oracle([*options, *selecting(lemmas)]) if lemmas else {}

    def safety(self) -> Verdicts:
        return {
            name: verdict
            for name, verdict in self.oracle().items()
            if not is_temporal(verdict) and "unsupported" not in verdict
        }

    def temporal(self) -> Verdicts:
        return {name: verdict for name, verdict in self.oracle().items() if is_temporal(verdict)}

    def solve(self, *arguments: str, jobs: int = 1, patience: float = 1) -> Json:
        """A run that may well end undecided, and so gets little time."""
        seconds = patience * self.runner.limits.timeout
        return self.ask(*arguments, f"--jobs={jobs}", f"--timeout={seconds}")

    def compare(self, result: Json) -> None:
        """For a run with the options of the case."""
        self.compare_verdicts(result["properties"], self.oracle())
        if lemmas := [lemma for lemma in result["lemmas"] if outcome(lemma) != "undecided"]:
            self.compare_verdicts(lemmas, self.lemma_oracle())

    def compare_verdicts(self, verdicts: Iterable[Json], oracle: Verdicts, where: str = "") -> None:
        for verdict in verdicts:
            self.outcomes[outcome(verdict)] += 1
            if not (expected := oracle.get(verdict["name"])):
                raise Finding("unknown property", f"the oracle has no {verdict['name']}")
            if kind := contradiction(expected, verdict):
                detail = f"{_describe(verdict)}, but{where} {_describe(expected)}"
                raise Finding(kind, f"{verdict['name']}: {detail}")


def contradiction(expected: Json, actual: Json) -> str | None:
    """The kind of finding, if the two verdicts cannot both be right."""
    if (outcome(expected), outcome(actual)) == ("violated", "proved"):
        return "false proof"
    if (outcome(expected), outcome(actual)) == ("proved", "violated"):
        return "false violation"
    if is_temporal(expected):
        is_missed = actual["verdict"] == "bounded" and fewest_steps(expected) <= actual["depth"]
        return "missed lasso" if is_missed else None
    if contradicts(expected, actual) or contradicts(actual, expected):
        return "wrong depth"
    return None


def outcome(verdict: Json) -> str:
    """A goal that is reached counts as violated: it too has a trace."""
    word = verdict["verdict"]
    return "proved" if word in PROVED else "violated" if word in VIOLATED else "undecided"


def having(wanted: str, verdicts: Verdicts) -> list[str]:
    return [name for name, verdict in verdicts.items() if outcome(verdict) == wanted]


def is_temporal(verdict: Json) -> bool:
    return "fairness" in verdict


def by_name(verdicts: Iterable[Json]) -> Verdicts:
    return {verdict["name"]: verdict for verdict in verdicts}


def selecting(names: Iterable[str]) -> list[str]:
    return [f"--property={name}" for name in names]


def _describe(verdict: Json) -> str:
    depth = "" if verdict["depth"] is None else f" at depth {verdict['depth']}"
    return f"{verdict['engine']} says {verdict['verdict']}{depth}"
