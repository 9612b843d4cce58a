"""What a run has done so far, and its summary."""

import re
import resource
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

OUTCOMES = ("proved", "violated", "undecided")


@dataclass
class Tally:
    models: Counter[str] = field(default_factory=Counter)
    """By language."""
    properties: Counter[str] = field(default_factory=Counter)
    """By the oracle's outcome."""
    checks: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By check and by column of the summary."""
    refusals: Counter[str] = field(default_factory=Counter)
    """By reason."""
    findings: list[str] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.models.update(other.models)
        self.properties.update(other.properties)
        self.checks.update(other.checks)
        self.refusals.update(other.refusals)
        self.findings += other.findings

    @contextmanager
    def running(self, check: str, outcomes: Counter[str]) -> Iterator[None]:
        """Counts a run of the check, with the outcomes that there are when it ends."""
        before = _microseconds(resource.RUSAGE_CHILDREN)
        try:
            yield
        finally:
            self.checks[check, "runs"] += 1
            self.checks[check, "microseconds"] += _microseconds(resource.RUSAGE_CHILDREN) - before
            self.checks.update({(check, outcome): n for outcome, n in outcomes.items()})

    def refuse(self, check: str, reason: str) -> None:
        self.checks[check, "refused"] += 1
        self.refusals[f"{check}: {re.sub(r'`[^`]*`', '…', reason)}"] += 1

    def summary(self) -> str:
        models = self.models.total()
        languages = ", ".join(f"{n:,} {name}" for name, n in self.models.most_common())
        outcomes = ", ".join(f"{self.properties[outcome]:,} {outcome}" for outcome in OUTCOMES)
        columns = ("runs", "refused", *OUTCOMES)
        lines = [f"{models:,} models: {languages}", f"properties: {outcomes}", ""]
        lines.append(_row("check", *columns, "ms/model"))
        for check in sorted({check for check, _ in self.checks}):
            cost = self.checks[check, "microseconds"] / 1000 / models
            counts = (f"{self.checks[check, column]:,}" for column in columns)
            lines.append(_row(check, *counts, f"{cost:.1f}"))
        if self.refusals:
            lines += ["", "commonest refusals:"]
            lines += [f"{n:>7,}  {reason}" for reason, n in self.refusals.most_common(8)]
        lines += ["", f"findings: {len(self.findings)}", *self.findings]
        return "\n".join(lines)


def _row(check: str, *cells: str) -> str:
    return f"{check:<16}" + "".join(f"{cell:>11}" for cell in cells)


def _microseconds(who: int) -> int:
    usage = resource.getrusage(who)
    return round((usage.ru_utime + usage.ru_stime) * 1e6)
