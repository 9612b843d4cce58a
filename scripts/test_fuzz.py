"""A quick run of the fuzzer, and that it can fail. `PROGRAM` names a binary to run it on."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from conformance import RELEASE_BUILD
from fuzzing.case import Case
from fuzzing.lasso import fewest_steps
from fuzzing.models import generate
from fuzzing.shrinking import shrink
from fuzzing.tree import clause, number, series, truth
from fuzzing.trial import contradiction
from program import Json

SCRIPT = Path(__file__).with_name("fuzz.py")
PROGRAM = Path(os.environ.get("PROGRAM", RELEASE_BUILD)).resolve()
NO_PEERS = ("--rumur-rate=0", "--spin-rate=0", "--promela-rate=0")


def trace(*values: int, **more: object) -> Json:
    """A violation, by a run in which one variable takes these values."""
    steps = [{"rule": "set", "arguments": {}, "changes": {"x": value}} for value in values[1:]]
    run = {"start": {"state": {"x": values[0]}}, "trace": steps, "depth": len(steps)}
    return {"verdict": "violated", "shortest": True, **run, **more}


def bounded(depth: int) -> Json:
    return {"verdict": "bounded", "depth": depth}


class Parts(unittest.TestCase):
    def test_a_seed_gives_one_case(self) -> None:
        self.assertEqual([*map(generate, range(50))], [*map(generate, range(50))])

    def test_shrinking_keeps_only_what_matters(self) -> None:
        guard = truth(
            "(# & #)", truth("a"), truth("(# < 2)", number("(# / #)", *map(number, "xy")))
        )
        branch = clause("if # then # end;", truth("b"), series([clause("assert #;", guard)]))
        case = Case("Murphi", ".m", series([clause("x := 1;"), branch]))
        shrunk = shrink(case, lambda candidate: "/" in str(candidate.model), seconds=60)
        self.assertEqual(str(shrunk.model), "assert ((0 / 0) < 2);")

    def test_a_lasso_is_wound_up(self) -> None:
        self.assertEqual(fewest_steps(trace(0, 1, 0, 1, 0, 1, 0, 1, loop=3)), 2)
        self.assertEqual(fewest_steps(trace(2, 1, 0, 1, loop=1)), 3)
        self.assertEqual(fewest_steps(trace(0, 1)), math.inf)

    def test_contradictions(self) -> None:
        proved = {"verdict": "proved", "depth": None}
        lasso = trace(0, 1, 0, 1, 0, loop=0, fairness="none")
        for expected, actual, kind in [
            (trace(0, 1), proved, "false proof"),
            (proved, trace(0, 1), "false violation"),
            (trace(0, 1), bounded(1), "wrong depth"),
            (trace(0, 1), trace(0, 2, 1), "wrong depth"),
            (lasso, bounded(2), "missed lasso"),
            (lasso, bounded(1), None),
            (trace(0, 1), bounded(0), None),
            (trace(0, 1), trace(0, 2, 1, shortest=False), None),
            (proved, {"verdict": "unknown", "depth": None}, None),
        ]:
            with self.subTest(expected=expected, actual=actual):
                self.assertEqual(contradiction(expected, actual), kind)


class Runs(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def command(self, binary: Path, *options: str) -> list[str]:
        paths = (f"--binary={binary}", f"--output={self.folder / 'found'}")
        return [sys.executable, str(SCRIPT), *paths, *options]

    def fuzz(self, binary: Path, *options: str) -> subprocess.CompletedProcess[str]:
        command = self.command(binary, *options)
        return subprocess.run(command, check=False, capture_output=True, text=True)

    def impostor(self, script: str) -> Path:
        path = self.folder / "impostor"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    def test_the_program_passes(self) -> None:
        run = self.fuzz(PROGRAM, "--count=150", "--all-checks", "--effort=5", "--shrink=10")
        reports = [path.read_text() for path in self.folder.glob("found/*/finding.txt")]
        self.assertEqual(run.returncode, 0, "\n".join([run.stdout, run.stderr, *reports]))

    def test_a_false_proof_is_saved(self) -> None:
        lie = 'case "$*" in *=ic3*) sed s/violated/proved/ ;; *) cat ;; esac'
        liar = self.impostor(f'"{PROGRAM}" "$@" | {lie}')
        run = self.fuzz(liar, "--count=4", "--all-checks", "--only=ic3", "--shrink=1")
        self.assertEqual(run.returncode, 1, run.stderr)
        report = next(self.folder.glob("found/*-ic3/finding.txt"))
        self.assertIn("false proof", report.read_text())
        self.assertTrue(any(report.parent.glob("model.*")))

    def test_breakdowns_fail_the_run(self) -> None:
        for script, message in [
            ("echo thread panicked >&2; exit 101", "crash"),
            ("echo an internal check failed >&2; exit 3", "crash"),
            ("kill -KILL $$", "crash"),
            ("exec sleep 60", "hang"),
            ("echo '{'", "no answer"),
            ("echo error: no >&2; exit 2", "too many models were refused"),
        ]:
            with self.subTest(script):
                patience = f"--patience={0.2 if message == 'hang' else 60}"
                run = self.fuzz(self.impostor(script), "--count=5", "--shrink=0", patience)
                self.assertEqual(run.returncode, 1, run.stderr)
                self.assertIn(message, run.stdout)

    def test_an_interrupted_run_has_a_summary(self) -> None:
        command = self.command(self.impostor("exit 101"), "--count=99999", "--shrink=0", *NO_PEERS)
        pipe = subprocess.PIPE
        # A shell has its background jobs ignore the signal.
        command = ["env", "--default-signal=INT", *command]
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
            assert process.stderr
            process.stderr.readline()
            process.send_signal(signal.SIGINT)
            self.assertIn(" models: ", process.communicate(timeout=60)[0])
