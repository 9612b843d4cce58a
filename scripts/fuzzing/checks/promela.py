"""Spin on the text of a Promela model."""

import re

from program import Refusal

from fuzzing.checks.peers import COMPILER
from fuzzing.dice import Dice
from fuzzing.runner import Finding
from fuzzing.trial import Trial, outcome

SEARCH = ("./pan", "-n", "-w16", "-m100000")


def spin(trial: Trial, dice: Dice) -> None:
    """Our verdicts are about the reduced model, and the count is of the plain one."""
    if trial.runner.tool("spin", "-o1", "-o2", "-o3", "-a", trial.case.file).returncode:
        raise Refusal("Spin refuses the model")
    _compile(trial, "-DSAFETY", "-DNOCLAIM")
    counted = re.search(r"(\d+) states, stored", _search(trial, "-c0"))
    ours = trial.ask("explore", trial.case.file)["states"]
    if not counted or int(counted[1]) != ours:
        raise Finding("Spin counts other states", f"{counted and counted[0]}, and explore {ours}")
    # Spin goes on past an assertion that it is told to ignore.
    if _agree(trial, "no-error", "-E"):
        _agree(trial, "deadlock-free")
        if "claim" in trial.oracle([]):
            _compile(trial)
            _agree(trial, "claim", "-a")


def _compile(trial: Trial, *flags: str) -> None:
    if trial.runner.tool(*COMPILER, *flags, "-DNOREDUCE", "-o", "pan", "pan.c").returncode:
        raise Refusal("Spin's verifier does not compile")


def _search(trial: Trial, *options: str) -> str:
    report = trial.runner.tool(*SEARCH, *options).stdout
    if "too small" in report or "errors: " not in report:
        raise Refusal("Spin's verifier breaks down")
    return report


def _agree(trial: Trial, name: str, *options: str) -> bool:
    """Gives whether the property holds."""
    theirs = "proved" if "errors: 0" in _search(trial, *options) else "violated"
    ours = outcome(trial.oracle([])[name])
    if ours not in (theirs, "undecided"):
        raise Finding("Spin gives another verdict", f"{name}: we say {ours}, and Spin {theirs}")
    return theirs == "proved"
