"""A random run as text, against the same run as JSON."""

import re
from collections.abc import Iterator

from fuzzing.dice import Dice
from fuzzing.runner import Finding
from fuzzing.trial import Trial

STEP = re.compile(r"^ *\d+\. .*\n((?: {9}.*\n)*)", re.MULTILINE)
MESSAGE = re.compile(r"(takes|sends|leaves|reorders) ")


def simulation(trial: Trial, dice: Dice) -> None:
    """Each changed cell must be named in its step, unless the step tells of a channel."""
    options = ("--steps=30", f"--seed={dice.among(*range(9))}", "--put")
    question = ("simulate", trial.case.file, *options, *trial.case.arguments("-D"))
    result = trial.ask(*question)
    run = result["properties"][0] if result["properties"] else result["run"]
    text = trial.runner.output(*question, "--report=run.html")
    told = [[line.strip() for line in step.splitlines()] for step in STEP.findall(text)]
    if len(told) != len(run["trace"]):
        raise Finding("other steps", f"{len(told)} steps in the text, {len(run['trace'])} in JSON")
    for number, (lines, step) in enumerate(zip(told, run["trace"], strict=True), 1):
        named, changed = set(_named_cells(lines)), set(step["changes"])
        has_messages = any(MESSAGE.match(line) for line in lines)
        if not named <= changed or has_messages != bool(changed - named):
            raise Finding("hidden change", f"step {number} changes {changed}, but says {lines}")


def _named_cells(lines: list[str]) -> Iterator[str]:
    for line in lines:
        if change := re.match(r"(\S+): (.* -> .*)", line):
            for field in change[2].split(", "):
                label = field.split(" -> ")[0].rpartition(" ")[0]
                yield change[1] + ("." if label[:1] not in ("", "[") else "") + label
