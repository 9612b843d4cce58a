"""Runs dhccp-bmc on the models of a corpus."""

import json
import os
import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]

WITHOUT_CACHE = {**os.environ, "XDG_CACHE_HOME": os.devnull}
"""An environment in which no build of the program remembers lemmas between runs."""

BAD_INPUT = 2
VIOLATED = {"violated", "reachable"}
PROVED = {"proved", "unreachable"}


class Failure(Exception):
    """The program gave no result."""


class Refusal(Failure):
    """The program found fault with its input."""


@dataclass
class Program:
    path: Path
    corpus: Path
    patience: float
    """The seconds after which a run counts as hung."""
    _results: dict[tuple[str, ...], Json] = field(default_factory=dict)

    def run(self, command: str, model: str, *options: str) -> Json:
        """Many rows ask about one run, so results are remembered."""
        arguments = (command, *model.split(), *options, "--jobs=1", "--json")
        if arguments not in self._results:
            self._results[arguments] = _result(self._execute(*arguments))
        return self._results[arguments]

    def load(self, model: str) -> None:
        """A time limit would cut the loading short too."""
        self.run("explore", model, "--memory=1")

    def prove(self, model: str, engine: str, *options: str) -> dict[str, Json]:
        """The findings, by property."""
        result = self.run("prove", model, f"--engine={engine}", *options)
        return {finding["name"]: finding for finding in result["properties"]}

    def symbolic_engines(self) -> list[str]:
        listed = re.search(r"possible values: (.*)\]", self._execute("--engine=?").stderr)
        if not listed:
            raise Failure("the program does not list its engines")
        return [
            name for name in listed[1].split(", ") if name not in ("auto", "explicit", "counter")
        ]

    def _execute(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [self.path, *arguments],
                cwd=self.corpus,
                env=WITHOUT_CACHE,
                check=False,
                capture_output=True,
                encoding="utf-8",
                timeout=self.patience,
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"no result after {self.patience:g} s") from None


def avoiding(goal: str) -> str:
    """The option that claims the goal to be unreachable, in any of the languages."""
    return f"--invariant=!({goal})"


def _result(process: subprocess.CompletedProcess[str]) -> Json:
    errors = re.findall(r"^error: (.*)(?:\n *┌─ (.*))?", process.stderr, re.MULTILINE)
    reason = " at ".join(filter(None, errors[0])) if errors else process.stderr[-500:].strip()
    if process.returncode == BAD_INPUT:
        raise Refusal(reason)
    if process.returncode < 0 or "panicked" in process.stderr or not process.stdout:
        raise Failure(f"exit code {process.returncode}: {reason}")
    result: Json = json.loads(process.stdout)
    return result
