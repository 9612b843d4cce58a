"""The search with symmetry, against the search without."""

from math import factorial

from program import Json

from fuzzing.case import SIZE
from fuzzing.dice import Dice
from fuzzing.runner import Finding
from fuzzing.trial import ORACLE_SECONDS, Trial, is_temporal, outcome


def census(trial: Trial, symmetry: str, *options: str) -> Json:
    return trial.ask("explore", trial.case.file, f"--symmetry={symmetry}", *options)


def unreduced(trial: Trial, dice: Dice) -> None:
    """The oracle uses symmetry, and the kernel holds both searches against the interpreter."""
    options, jobs = trial.case.arguments(), f"--jobs={dice.among(1, 2)}"
    question = ("prove", trial.case.file, "--engine=explicit", "--symmetry=off", jobs, *options)
    result = trial.ask(*question, f"--timeout={ORACLE_SECONDS}")
    trial.compare(result)
    for verdict in result["properties"]:
        expected = trial.oracle()[verdict["name"]]
        have_traces = outcome(verdict) == outcome(expected) == "violated"
        if have_traces and not is_temporal(verdict):
            lengths = [len(each["trace"]) for each in (verdict, expected)]
            if lengths[0] != lengths[1]:
                raise Finding("other depth", f"{verdict['name']}: traces of {lengths} steps")

    plain, reduced = (census(trial, on, *trial.case.arguments("-D")) for on in ("off", "on"))
    states, classes = plain["states"], reduced["states"]
    renamings = factorial(plain["constants"][SIZE]) if reduced["symmetry"] else 1
    if not classes <= states <= classes * renamings:
        raise Finding("impossible number of classes", f"{states} states in {classes} classes")
