"""Runs every engine on a model, and looks for findings that cannot both be right."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

from program import PROVED, VIOLATED, Failure, Json, Program, avoiding

EXPLORER = "explicit"


@dataclass
class Comparison:
    properties: int = 0
    findings: dict[str, dict[str, Json]] = field(default_factory=dict)
    """By engine, then by property; without the unsupported ones."""
    failures: list[str] = field(default_factory=list)

    def tally(self, engine: str) -> Counter[str]:
        verdicts = [finding["verdict"] for finding in self.findings.get(engine, {}).values()]
        proved, violated = (sum(v in kind for v in verdicts) for kind in (PROVED, VIOLATED))
        is_whole = 0 < self.properties == proved + violated
        return Counter(proved=proved, violated=violated, models=int(is_whole))


def compare(
    program: Program, model: str, goals: list[str], engines: list[str], seconds: float
) -> Comparison:
    comparison = Comparison()
    for engine in engines:
        try:
            findings = program.prove(model, engine, f"--timeout={seconds}", *map(avoiding, goals))
        except Failure as failure:
            comparison.failures.append(f"{engine}: {failure}")
            continue
        supported = {name: f for name, f in findings.items() if "unsupported" not in f}
        comparison.findings[engine] = supported
        comparison.properties = len(supported)
    for (one, first), (other, second) in itertools.permutations(comparison.findings.items(), 2):
        comparison.failures += [
            f"{name}: {one} says {_summary(first[name])}, {other} says {_summary(second[name])}"
            for name in first
            if contradicts(first[name], second[name])
        ]
    return comparison


def contradicts(violation: Json, other: Json) -> bool:
    """Whether the first finding has a trace that the other rules out."""
    return violation["verdict"] in VIOLATED and len(violation["trace"]) <= _safe_depth(other)


def _safe_depth(finding: Json) -> float:
    """The finding claims that no run of up to this many transitions is a violation."""
    if finding["verdict"] in PROVED:
        return math.inf
    if finding["verdict"] in VIOLATED:
        return len(finding["trace"]) - 1 if finding["shortest"] else -1
    return -1 if finding["depth"] is None else int(finding["depth"])


def _summary(finding: Json) -> str:
    return f"{finding['verdict']} (depth {finding['depth']})"
