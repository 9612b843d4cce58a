#!/usr/bin/env python3
"""Times dhccp-bmc beside Rumur, and prints a Markdown table. Needs `rumur` and a C compiler."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import Command, Measurement, measure

PROGRAM = str(Path(__file__).resolve().parent.parent / "target/release/dhccp-bmc")
STATES_AT_3_2_2 = 67_758_428

RUMUR: list[Command] = [
    ["rumur", "--deadlock-detection", "stuck", "-o", "model.c", "model.m"],
    ["cc", "-O3", "-march=native", "-mcx16", "model.c", "-lpthread"],
    ["./a.out"],
]

CASES = [
    ("dhccp", "--depth 60"),
    ("dhccp", "prove --engine kind"),
    ("dhccp", "explore"),
    ("dhccp-v4", "--engine bmc --property copy-counter"),
    ("dhccp-v4", "--engine bmc --property deadlock-free"),
]


def row(model: str, tool: str, result: Measurement) -> str:
    seconds = f"{'over ' if result.timed_out else ''}{result.seconds:.1f}"
    return f"| `{model}` | {tool} | {seconds} | {result.megabytes:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=600, help="seconds for each run")
    limit = parser.parse_args().limit
    print("| model | run | seconds | MB |\n|---|---|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for model, options in CASES:
            result = measure([[PROGRAM, *options.split(), model, "--json"]], folder, limit)
            if options == "explore" and not result.timed_out:
                assert json.loads(result.output)["states"] == STATES_AT_3_2_2
            print(row(model, f"`{options}`", result), flush=True)
        for model in ("dhccp", "dhccp-v4"):
            (folder / "model.m").write_bytes(subprocess.check_output([PROGRAM, "show", model]))
            print(row(model, "Rumur", measure(RUMUR, folder, limit)), flush=True)


if __name__ == "__main__":
    main()
