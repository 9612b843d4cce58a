"""That the conformance script can fail. `PROGRAM` names a binary other than the release build."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from agreement import contradicts
from conformance import RELEASE_BUILD
from program import Json

SCRIPT = Path(__file__).with_name("conformance.py")
COUNTER = """byte n;
process P { state s; init s; trans s -> s { guard n < 124; effect n = n + 1; }; }
system async;"""

# The metric, the formula, the right answer and a wrong one.
FACTS = [
    ("states", "-", "125", "124"),
    ("states_cut", "-", "1.2e+02", "1.3e+02"),
    ("transitions", "-", "124", "125"),
    ("bfs_levels", "-", "125", "124"),
    ("deadlock", "-", "yes", "no"),
    ("deadlock_states", "-", "1", "0"),
    ("shortest_deadlock", "-", "124", "123"),
    ("reachable", "n == 200", "no", "yes"),
    ("shortest_steps", "n == 2", "2", "3"),
    ("bound_max", "n", "124", "123"),
    ("verdict", "-", "deadlock", "ok"),
]


def check(model: str, rows: list[str], *options: str) -> tuple[int, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "a.dve").write_text(model)
        (folder / "dhccp.tsv").write_text("")
        lines = ["file\tmetric\tproperty\texpected\tnote", *(f"a.dve\t{row}" for row in rows)]
        (folder / "expected.tsv").write_text("\n".join(lines))
        program = os.environ.get("PROGRAM", RELEASE_BUILD)
        command = [str(SCRIPT), name, f"--program={program}", *options]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        return process.returncode, process.stdout


def violated(length: int, shortest: bool = False) -> Json:
    return {"verdict": "violated", "trace": [{}] * length, "shortest": shortest}


class Conformance(unittest.TestCase):
    def test_right_answers_pass(self) -> None:
        rows = [f"{metric}\t{formula}\t{right}" for metric, formula, right, _ in FACTS]
        code, output = check(COUNTER, rows)
        self.assertEqual(code, 0, output)
        self.assertIn(f"{len(FACTS)} rows match", output)

    def test_each_wrong_answer_fails(self) -> None:
        rows = [f"{metric}\t{formula}\t{wrong}" for metric, formula, _, wrong in FACTS]
        code, output = check(COUNTER, rows)
        self.assertEqual(code, 1)
        self.assertIn(f"{len(FACTS)} FAILED", output)

    def test_an_unlisted_refusal_fails(self) -> None:
        for options in ([], ["--engines=1"]):
            code, output = check("process", [], *options)
            self.assertEqual(code, 1)
            self.assertIn("expected a name", output)

    def test_engines_are_counted(self) -> None:
        code, output = check(
            COUNTER.replace("124", "2"), ["reachable\tn == 1\tyes"], "--engines=60"
        )
        self.assertEqual(code, 0, output)
        self.assertIn("| `kind` | 1 | 2 | 0 | 1 |", output)

    def test_a_trace_contradicts_what_rules_it_out(self) -> None:
        cases: list[tuple[Json, bool]] = [
            ({"verdict": "proved"}, True),
            ({"verdict": "unknown", "depth": 5}, True),
            ({"verdict": "unknown", "depth": 4}, False),
            ({"verdict": "unknown", "depth": None}, False),
            (violated(6, shortest=True), True),
            (violated(5, shortest=True), False),
            (violated(6), False),
        ]
        for other, expected in cases:
            self.assertEqual(contradicts(violated(5), other), expected, other)
