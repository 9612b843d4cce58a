"""The program's answer to a row, spelt as the tables spell it."""

import re
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal

from corpus import Row
from program import PROVED, VIOLATED, Failure, Json, Program, avoiding

COUNTS = {"states": "states", "transitions": "transitions", "deadlock_states": "deadlocks"}
ROUNDINGS = {"states_rounded": ROUND_HALF_EVEN, "states_cut": ROUND_DOWN}


class Unsupported(Exception):
    """The program cannot be asked this, or says that it cannot tell."""


def answer(program: Program, row: Row, group: list[Row]) -> str:
    """The formulas in the `group` of rows about one model share a run."""
    match row.metric:
        case metric if metric in COUNTS:
            return str(_census(program, row)[COUNTS[metric]])
        case metric if metric in ROUNDINGS:
            states = Decimal(_census(program, row)["states"])
            rounded = states.quantize(Decimal(row.expected), ROUNDINGS[metric])
            return row.expected if rounded == Decimal(row.expected) else str(states)
        case "bfs_levels":
            return str(_census(program, row)["depth"] + 1)
        case "deadlock":
            return _yes_or_no(_census(program, row)["deadlocks"] > 0)
        case "reachable":
            return _yes_or_no(_is_violated(_goal(program, row, row.formula)))
        case "shortest_steps":
            return _length(_goal(program, row, row.formula))
        case "shortest_deadlock":
            return _length(_finding(program, row, "deadlock-free"))
        case "bound_max":
            return _maximum(program, row)
        case "verdict":
            return _murphi_verdict(program, row)
        case "accepting_cycle":
            # The property process is the last property of a model.
            *_, observer = program.prove(row.model, "explicit").values()
            return _yes_or_no(_is_violated(observer))
        case "ctl" | "ltl":
            alike = [other for other in group if other.metric == row.metric]
            names = [f"{row.metric}-{number + 1}" for number in range(len(alike))]
            options = [f"--{row.metric}={_in_our_syntax(other)}" for other in alike]
            options += [f"--property={name}" for name in names]
            finding = program.prove(row.model, "explicit", *options)[names[alike.index(row)]]
            return "violated" if _is_violated(finding) else "holds"
        case metric:
            raise Failure(f"unknown metric `{metric}`")


def _in_our_syntax(row: Row) -> str:
    """its-ctl quotes names and compares with `=`. Some BEEM rows write `p == 1` as `p1U...`."""
    if row.metric == "ctl":
        return re.sub(r"(?<![<>=!])=(?!=)", "==", row.formula.replace('"', ""))
    return re.sub(r"\bp(\d)U", r"(p == \1) U ", row.formula)


def _census(program: Program, row: Row) -> Json:
    census = program.run("explore", row.model)
    if not census["complete"]:
        raise Failure(f"the search stopped after {census['states']} states")
    return census


def _finding(program: Program, row: Row, name: str, *options: str) -> Json:
    return program.prove(row.model, "explicit", "--shortest", f"--property={name}", *options)[name]


def _goal(program: Program, row: Row, goal: str) -> Json:
    return _finding(program, row, "invariant-1", avoiding(goal))


def _is_violated(finding: Json) -> bool:
    if "unsupported" in finding:
        raise Unsupported
    if finding["verdict"] not in VIOLATED | PROVED:
        raise Failure(f"`{finding['name']}` is undecided")
    return finding["verdict"] in VIOLATED


def _length(finding: Json) -> str:
    return str(len(finding["trace"])) if _is_violated(finding) else "no trace"


def _maximum(program: Program, row: Row) -> str:
    for relation, result in ((">", f"more than {row.expected}"), ("==", row.expected)):
        if _is_violated(_goal(program, row, f"{row.formula} {relation} {row.expected}")):
            return result
    return f"less than {row.expected}"


def _murphi_verdict(program: Program, row: Row) -> str:
    """A Murphi checker stops at the first violation that breadth-first search meets."""
    findings = program.prove(row.model, "explicit", "--shortest", "--deadlock=stuck").values()
    violated = [f for f in findings if _is_violated(f) and f["verdict"] == "violated"]
    if not violated:
        return "ok"
    built_in = {"deadlock-free": "deadlock", "no-error": "error"}
    # It checks a state's invariants on finding it, and tries its rules only later.
    name = min(violated, key=lambda f: (len(f["trace"]), f["name"] in built_in))["name"]
    return built_in.get(name, f'invariant "{name}" failed')


def _yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"
