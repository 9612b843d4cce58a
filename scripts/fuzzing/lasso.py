"""How short a lasso can be written without changing the run that it stands for."""

import math

from program import Json


def fewest_steps(verdict: Json) -> float:
    """Infinite if the verdict has no lasso.

    An engine's lasso is one of the product with an automaton, so it may go round the loop of the
    model several times, both before its own loop and within it.
    """
    if verdict.get("loop") is None:
        return math.inf
    state, steps = verdict["start"]["state"], []
    for step in verdict["trace"]:
        steps.append((state, step["rule"], step["arguments"]))
        state = state | step["changes"]
    stem, loop = steps[: verdict["loop"]], steps[verdict["loop"] :]
    if not loop:
        # At a dead end, staying there may count as a step.
        return len(stem) + 1
    period = next(n for n in range(1, len(loop) + 1) if loop[n:] + loop[:n] == loop)
    loop = loop[:period]
    while stem and stem[-1] == loop[-1]:
        loop = [stem.pop(), *loop[:-1]]
    return len(stem) + period
