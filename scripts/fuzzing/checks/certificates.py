"""`certify` accepts what `prove` wrote, and never a property that is violated."""

import hashlib
import json
import re
from pathlib import Path

from fuzzing.checks.sizes import FOR_ALL
from fuzzing.dice import Dice
from fuzzing.runner import Finding
from fuzzing.trial import ORACLE_SECONDS, Trial, having, selecting

GENUINE, FORGED = "proof.txt", "forged.txt"
ACCEPTED, UNFINISHED = 0, 3


def at_one_size(trial: Trial, dice: Dice) -> None:
    engine = dice.among("auto", "kind", "ic3", "ic3", "explicit")
    _check(trial, dice, f"--engine={engine}", "--no-discovery")


def for_all(trial: Trial, dice: Dice) -> None:
    _check(trial, dice, *FOR_ALL)


def _check(trial: Trial, dice: Dice, *method: str) -> None:
    case = trial.case
    # Formulas have no certificate, not even those that are invariants.
    safety = {n: v for n, v in trial.safety().items() if not n.startswith(("ltl-", "ctl-"))}
    proved = having("proved", safety)
    model, conditions = case.arguments("-D", "--deadlock"), case.arguments("--invariant")
    certificate = trial.runner.folder / GENUINE
    certificate.unlink(missing_ok=True)
    if not proved:
        return
    options = (*model, *conditions, *case.arguments("--lemmas"), *selecting(proved))
    result = trial.solve("prove", case.file, *method, *options, f"--certificate={GENUINE}")
    if "for_all" not in result:
        trial.compare(result)
    if not certificate.exists():
        return

    code, report = _certify(trial, GENUINE, *model)
    if code not in (ACCEPTED, UNFINISHED):
        raise Finding("genuine certificate rejected", report)

    # Without `--invariant`, a name means what it means in the model alone.
    bare = trial.oracle(model) if conditions else safety
    for name, verdict in bare.items():
        # Not for a goal that is reached, which needs no certificate.
        if verdict["verdict"] == "violated":
            _expect_rejection(trial, name, GENUINE, *model)
    if violated := having("violated", safety):
        name = dice.choice(violated)
        _forge(certificate, name, dice.among(0, 0, 1, 2))
        _expect_rejection(trial, name, FORGED, *model, *conditions)


def _certify(trial: Trial, file: str, *options: str) -> tuple[int, str]:
    limits = ("--jobs=1", f"--timeout={ORACLE_SECONDS}")
    process = trial.runner.program("certify", trial.case.file, file, *limits, *options)
    return process.returncode, process.stdout + process.stderr


def _expect_rejection(trial: Trial, name: str, file: str, *options: str) -> None:
    code, report = _certify(trial, file, *options, *selecting([name]))
    if code == ACCEPTED:
        raise Finding("violated property certified", f"{name} is violated, but:\n{report}")


def _forge(genuine: Path, name: str, k: int) -> None:
    """Adds a claim and mends the checksum, so that only the obligations stand in the way."""
    title, checksum, rest = genuine.read_text(encoding="utf-8").split("\n", 2)
    rest = re.sub(r'"proves": \{', lambda start: f"{start[0]} {json.dumps(name)}: {k},", rest)
    checksum = re.sub(r"[0-9a-f]{64}", hashlib.sha256(rest.encode()).hexdigest(), checksum)
    genuine.with_name(FORGED).write_text(f"{title}\n{checksum}\n{rest}", encoding="utf-8")
