"""All that happens to one seed: generating, checking, and shrinking what is found."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from program import Refusal

from fuzzing.case import Case
from fuzzing.checks import CHECKS, Check
from fuzzing.dice import Dice
from fuzzing.models import generate
from fuzzing.runner import Finding, Limits, Runner
from fuzzing.shrinking import shrink
from fuzzing.tally import Tally
from fuzzing.trial import Trial, outcome


def _consult_oracle(trial: Trial, dice: Dice) -> None:
    trial.oracle()


ORACLE = Check("explicit", _consult_oracle, rate=1)
BUILD_PRODUCTS = shutil.ignore_patterns("pan*", "rumur.c", "verifier", "*.trail")


@dataclass(frozen=True)
class Settings:
    binary: Path
    limits: Limits
    rates: dict[str, float]
    """By the name of the check. An infinite one means every model that the check suits."""
    output: Path
    shrink_seconds: float


@dataclass(frozen=True)
class Examination:
    settings: Settings
    seed: int

    def run(self) -> Tally:
        case, tally = generate(self.seed), Tally()
        tally.models[case.language] += 1
        with self._trial(case) as trial:
            if self._apply(ORACLE, trial, tally):
                tally.properties.update(map(outcome, trial.oracle().values()))
                for check in CHECKS:
                    if self._is_drawn(check, trial):
                        self._apply(check, trial, tally)
        return tally

    def _is_drawn(self, check: Check, trial: Trial) -> bool:
        weight = check.weight(trial)
        dice = Dice(f"{self.seed} whether {check.name}")
        return weight > 0 and dice.chance(self.settings.rates[check.name] * weight)

    def _dice(self, check: Check) -> Dice:
        """Each check has its own, so that it does the same whichever others run."""
        return Dice(f"{self.seed} {check.name}")

    def _apply(self, check: Check, trial: Trial, tally: Tally) -> bool:
        """Whether all went well."""
        trial.outcomes.clear()
        try:
            with tally.running(check.name, trial.outcomes):
                check.run(trial, self._dice(check))
        except Refusal as refusal:
            tally.refuse(check.name, str(refusal))
        except Finding as finding:
            folder = self._save(check, self._shrink(check, trial.case, finding), finding, trial)
            tally.findings.append(f"seed {self.seed}, {check.name}: {finding.kind} ({folder})")
        else:
            return True
        return False

    @contextmanager
    def _trial(self, case: Case) -> Iterator[Trial]:
        with tempfile.TemporaryDirectory(prefix="fuzz-") as folder:
            yield Trial(case, Runner(self.settings.binary, Path(folder), self.settings.limits))

    def _repeat(self, check: Check, trial: Trial) -> Finding | None:
        try:
            if check.weight(trial) > 0:
                check.run(trial, self._dice(check))
        except Refusal:
            return None
        except Finding as finding:
            return finding
        return None

    def _shrink(self, check: Check, case: Case, finding: Finding) -> Case:
        def still_fails(candidate: Case) -> bool:
            with self._trial(candidate) as trial:
                again = self._repeat(check, trial)
            return again is not None and again.kind == finding.kind

        return shrink(case, still_fails, self.settings.shrink_seconds)

    def _save(self, check: Check, shrunk: Case, finding: Finding, original: Trial) -> Path:
        folder = self.settings.output / f"{self.seed}-{check.name}"
        with self._trial(shrunk) as repeated:
            again = self._repeat(check, repeated)
            # What depends on timing may not happen twice.
            trial, finding = (repeated, again) if again else (original, finding)
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(trial.runner.folder, folder, ignore=BUILD_PRODUCTS)
        commands = "\n".join(trial.runner.commands)
        report = f"{finding.kind}\n{finding.detail.strip()}\n\n{commands}\n"
        (folder / "finding.txt").write_text(report, encoding="utf-8")
        return folder
