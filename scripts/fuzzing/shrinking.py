"""Greedy search for the smallest case that still fails."""

import time
from collections.abc import Callable
from itertools import islice

from fuzzing.case import Case


def shrink(case: Case, still_fails: Callable[[Case], bool], seconds: float) -> Case:
    deadline = time.monotonic() + seconds
    # After a success the cuts that have just failed are skipped, until the next pass.
    skipped, has_shrunk = 0, False
    while True:
        for candidate in islice(case.simplifications(), skipped, None):
            if time.monotonic() >= deadline:
                return case
            if still_fails(candidate):
                case, has_shrunk = candidate, True
                break
            skipped += 1
        else:
            if not has_shrunk:
                return case
            skipped, has_shrunk = 0, False
