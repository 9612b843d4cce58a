#!/usr/bin/env python3
"""Generates models from seeds, and looks for two ways to check one that disagree."""

import argparse
import math
import multiprocessing
import os
import shutil
import signal
import sys
import time
from pathlib import Path

from conformance import RELEASE_BUILD
from fuzzing.checks import CHECKS
from fuzzing.examination import ORACLE, Examination, Settings
from fuzzing.runner import Limits
from fuzzing.tally import Tally

PROGRESS_SECONDS = 10
INTERRUPTED = 130

# A generator that has drifted from the parsers would otherwise pass by testing nothing.
MOST_REFUSED = 0.05
REFUSALS_BY_CHANCE = 3


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--binary", type=Path, default=RELEASE_BUILD)
    add("--seed", type=int, default=0, help="the seed of the first model")
    add("--count", type=int, default=1000, help="how many models")
    add("--jobs", type=int, default=os.cpu_count(), help="how many models at once")
    add("--output", type=Path, default=RELEASE_BUILD.parent.parent / "fuzz", help="for findings")
    add("--effort", type=float, default=1, help="multiplies the rate of every check")
    add("--all-checks", action="store_true", help="sample only the checks against Rumur and Spin")
    add("--only", action="append", choices=[c.name for c in CHECKS], help="omit the other checks")
    for check in CHECKS:
        if check.needs:
            add(f"--{check.name}-rate", type=float, default=check.rate, help="0 turns it off")
    add("--timeout", type=float, default=0.1, help="seconds until a solver's run is undecided")
    add("--patience", type=float, default=60, help="seconds until a run counts as hung")
    add("--shrink", type=float, default=60, help="seconds to spend on each finding")
    arguments = parser.parse_args()

    rates = arguments.rates = {}
    for check in CHECKS:
        usual = math.inf if arguments.all_checks else check.rate
        rate = getattr(arguments, f"{check.name}_rate", usual)
        rate *= arguments.effort
        rates[check.name] = rate if check.name in (arguments.only or [check.name]) else 0
        if rates[check.name] and (missing := [n for n in check.needs if not shutil.which(n)]):
            parser.error(f"{missing[0]} is missing: install it, or pass --{check.name}-rate 0")
    if not shutil.which(arguments.binary.resolve()):
        parser.error(f"{arguments.binary} is not a program: build it, or pass --binary")
    return arguments


def examine_all(settings: Settings, seeds: range, jobs: int, tally: Tally) -> None:
    examinations = (Examination(settings, seed) for seed in seeds)
    reported = time.monotonic()
    with multiprocessing.Pool(jobs, initializer=_leave_interrupts_to_parent) as pool:
        for result in pool.imap_unordered(Examination.run, examinations):
            tally.add(result)
            for finding in result.findings:
                print(finding, file=sys.stderr)
            if time.monotonic() > reported + PROGRESS_SECONDS:
                reported = time.monotonic()
                progress = f"{tally.models.total():,} of {len(seeds):,} models"
                print(f"{progress}, findings: {len(tally.findings)}", file=sys.stderr)
        pool.close()
        pool.join()


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Unwinding ends the worker's own child, and removes its folder.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())


def main() -> int:
    arguments = parse_arguments()
    limits = Limits(arguments.timeout, arguments.patience)
    binary = arguments.binary.resolve()
    settings = Settings(binary, limits, arguments.rates, arguments.output, arguments.shrink)
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    tally, status = Tally(), 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        examine_all(settings, seeds, arguments.jobs, tally)
    except KeyboardInterrupt:
        status = INTERRUPTED
    finally:
        print(tally.summary())
        print(f"processor time: {sum(os.times()[:4]):,.0f} s")
    models, refused = tally.models.total(), tally.checks[ORACLE.name, "refused"]
    if refused > MOST_REFUSED * models + REFUSALS_BY_CHANCE:
        print(f"too many models were refused: {refused:,} of {models:,}")
        return 1
    return 1 if tally.findings else status


if __name__ == "__main__":
    sys.exit(main())
