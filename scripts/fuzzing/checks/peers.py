"""Rumur on the model's text, and Spin on its export."""

import re
from xml.etree import ElementTree

from program import Refusal

from fuzzing.case import Trait
from fuzzing.checks.symmetry import census
from fuzzing.dice import Dice
from fuzzing.runner import Finding
from fuzzing.trial import Trial, Verdicts, having, is_temporal, outcome, selecting

COMPILER = ("cc", "-O0", "-w")
RUMUR = (
    "rumur",
    "--quiet",
    "--threads=1",
    "--value-type=int32_t",
    "--set-capacity=65536",
    "--counterexample-trace=off",
    "--output-format=machine-readable",
)
INVARIANT = re.compile(r'\binvariant ("[^"]*") ')


def rumur(trial: Trial, dice: Dice) -> None:
    """Rumur stops at the first error, so it is led past the expected ones as far as possible."""
    oracle = trial.oracle([])
    seeks_deadlock = outcome(oracle["deadlock-free"]) == "proved" or dice.chance(0.1)
    # Rumur takes symmetry on trust, and tries every renaming.
    is_small = trial.case.traits & {Trait.SYMMETRIC, Trait.WIDE} == {Trait.SYMMETRIC}
    symmetry = "on" if is_small and dice.chance(0.7) and census(trial, "on")["symmetry"] else "off"
    errors, run = _run_rumur(trial, "stuttering" if seeks_deadlock else "off", symmetry)
    fatal = ["no-error", *["deadlock-free"] * seeks_deadlock]
    violated = [name for name in fatal if name in having("violated", oracle)]
    if violated and not errors:
        raise Finding("Rumur finds no error", f"explicit says that {violated[0]} is violated")
    if violated or any(_is_error_of_property(error, oracle) for error in errors):
        return
    if errors and not (_has_hopeless_goal(oracle) and all("liveness" in e for e in errors)):
        raise Finding("Rumur finds an error", errors[0])
    _compare_counts(trial, run, symmetry)
    _compare_goals(oracle, run, liveness_errors=errors)


def _run_rumur(trial: Trial, deadlock: str, symmetry: str) -> tuple[list[str], ElementTree.Element]:
    runner = trial.runner
    # As a goal, an invariant gets its verdict without ending the search.
    text = INVARIANT.sub(r"cover \1 !", str(trial.case.model))
    (runner.folder / "goals.m").write_text(f"{text}\n", encoding="utf-8")
    reduction = f"--symmetry-reduction={'exhaustive' if symmetry == 'on' else 'off'}"
    options = (f"--deadlock-detection={deadlock}", reduction, "--output=rumur.c", "goals.m")
    for command in ((*RUMUR, *options), (*COMPILER, "-o", "verifier", "rumur.c", "-lpthread")):
        if runner.tool(*command).returncode:
            raise Refusal(f"{command[0]} refuses the model")
    try:
        run = ElementTree.fromstring(runner.tool("./verifier").stdout)
    except ElementTree.ParseError:
        raise Refusal("Rumur's verifier breaks down") from None
    return [message.text or "" for message in run.iterfind("error/message")], run


def _is_error_of_property(error: str, oracle: Verdicts) -> bool:
    """For us, an error in a property counts against that property alone."""
    culprit = re.search(r'within property "(.*)"', error)
    verdict = oracle.get(culprit[1]) if culprit else None
    return verdict is not None and (is_temporal(verdict) or outcome(verdict) != "proved")


def _has_hopeless_goal(oracle: Verdicts) -> bool:
    return any(is_temporal(oracle[name]) for name in having("violated", oracle))


def _compare_counts(trial: Trial, run: ElementTree.Element, symmetry: str) -> None:
    ours = census(trial, symmetry)["states"]
    theirs = int(next(run.iter("summary")).attrib["states"])
    if ours != theirs:
        raise Finding("Rumur counts other states", f"Rumur has {theirs} states, explore {ours}")


def _compare_goals(oracle: Verdicts, run: ElementTree.Element, liveness_errors: list[str]) -> None:
    hits: dict[str, int] = {}
    for goal in run.iter("cover_result"):
        name = goal.attrib["message"]
        hits[name] = hits.get(name, 0) + int(goal.attrib["count"])
    for name, count in hits.items():
        expected = "violated" if count else "proved"
        if name in oracle and outcome(oracle[name]) not in (expected, "undecided"):
            detail = f"explicit says {oracle[name]['verdict']}, and Rumur meets it {count} times"
            raise Finding("Rumur gives another verdict", f"{name}: {detail}")
    if _has_hopeless_goal(oracle) and not liveness_errors and all(hits.values()):
        raise Finding("Rumur finds no error", "explicit says that a liveness property is violated")


def spin(trial: Trial, dice: Dice) -> None:
    runner, case, safety = trial.runner, trial.case, trial.safety()
    name = "no-error" if dice.chance(0.6) else dice.choice(list(safety))
    options = (*case.arguments(), *selecting([name]))
    promela = runner.output("export", case.file, "--format=promela", *options)
    (runner.folder / "model.pml").write_text(promela, encoding="utf-8")
    runner.commands[-1] += " > model.pml"
    for command in (("spin", "-a", "model.pml"), (*COMPILER, "-DSAFETY", "-o", "pan", "pan.c")):
        if (process := runner.tool(*command)).returncode:
            raise Finding("Spin rejects the export", process.stdout + process.stderr)
    report = runner.tool("./pan", "-n", "-w16", "-m100000").stdout
    theirs = "proved" if "errors: 0" in report else "violated"
    if "too small" not in report and outcome(safety[name]) not in (theirs, "undecided"):
        detail = f"explicit says {safety[name]['verdict']}, and Spin {theirs}"
        raise Finding("Spin gives another verdict", f"{name}: {detail}")
