#!/usr/bin/env python3
"""Times dhccp-bmc beside other checkers, and prints the tables of docs/benchmarks.md."""

import argparse
import os
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cases
import discovery
import hunt
import promela
import tools
from cases import Answer, Case
from mutants import mutants
from plot import Times, plot
from search import Race
from tools import Job, Result

TOOLS = ["dhccp-bmc", "Rumur", "Spin", "ABC pdr", "ABC bmc3"]


@dataclass(frozen=True)
class Bench:
    program: Path
    corpus: Path
    folder: Path
    limit: float
    seeds: int
    sample: int
    plot_file: Path | None
    baseline: Path | None
    cmurphi: Path | None
    choice: discovery.Choice

    def job(self, case: Case) -> Job:
        model = str(self.corpus / case.model) if "/" in case.model else case.model
        return Job(case, model, self.folder, self.limit * case.patience, self.program)

    def available(self, wanted: list[Case]) -> list[Case]:
        missing = [c for c in wanted if "/" in c.model and not (self.corpus / c.model).exists()]
        for case in missing:
            print(f"| `{case.title}` | NOT RUN: the corpus lacks it |")
        return [case for case in wanted if case not in missing]

    def median(self, case: Case, seeds: int) -> Result:
        return middle([checked(case, tools.ours(self.job(case), seed)) for seed in range(seeds)])

    def beside_peers(self) -> None:
        print(f"| task | case | {' | '.join(TOOLS)} |\n|---|---|{'--:|' * len(TOOLS)}")
        rows: dict[str, Times] = {}
        for case in self.available(cases.BESIDE_PEERS):
            job, our = self.job(case), self.median(case, self.seeds)
            results = [our, tools.rumur(job), tools.spin(job)]
            # Each of ABC's engines uses one core.
            with ThreadPoolExecutor(2) as pool:
                results += pool.map(partial(tools.abc, job), ("pdr", "bmc3"))
            agreed = replace(case, states=our.states)
            found = {t: checked(agreed, r) for t, r in zip(TOOLS, results, strict=True) if r}
            cells = " | ".join(cell(found[tool]) if tool in found else "" for tool in TOOLS)
            print(f"| {case.answer.value} | `{case.title}` | {cells} |", flush=True)
            times = {t: (r.measurement.seconds, r.answer is not None) for t, r in found.items()}
            rows[f"{case.answer.value}: {case.title}"] = times
        if self.plot_file:
            self.plot_file.write_text(plot(TOOLS, rows))

    def alone(self, wanted: list[Case], seeds: int = 1) -> None:
        print("| case | time (memory) |\n|---|--:|")
        for case in self.available(wanted):
            print(f"| `{case.title}` | {cell(self.median(case, seeds))} |", flush=True)

    def beside_baseline(self, wanted: list[Case]) -> None:
        if not self.baseline:
            print("NOT RUN: --baseline names no other build")
            return
        builds = [self, replace(self, program=self.baseline.resolve())]
        print("| case | this build | baseline | ratio |\n|---|--:|--:|--:|")
        for case in self.available(wanted):
            # In turns, so that both meet the same load.
            turns = [[build.median(case, 1) for build in builds] for _ in range(self.seeds)]
            ours, theirs = (middle(list(results)) for results in zip(*turns, strict=True))
            ratio = ours.measurement.seconds / theirs.measurement.seconds
            print(f"| `{case.title}` | {cell(ours)} | {cell(theirs)} | {ratio:.2f} |", flush=True)

    def search(self) -> None:
        cmurphi = self.cmurphi.resolve() if self.cmurphi else None
        Race(self.program, self.corpus.parent, self.folder, 2 * self.limit, cmurphi).run()

    def without_lemmas(self) -> None:
        places = self.corpus.parent, self.folder
        discovery.Table(self.choice, self.program, self.baseline, *places, self.limit).run()

    def promela(self) -> None:
        promela.table(self.program, self.corpus.parent / "promela", self.folder, self.limit)

    def grid(self) -> None:
        results = [self.median(case, 1) for case in cases.GRID]
        seconds = [result.measurement.seconds for result in results]
        proved = sum(result.answer is not None for result in results)
        print(f"{proved} of {len(results)} proved in {sum(seconds):.1f} s", end="; ")
        print(f"the slowest took {max(seconds):.1f} s")

    def mutants(self) -> None:
        text = subprocess.check_output([self.program, "show", "--with-lemmas"], text=True)
        tally: Counter[str] = Counter()
        for rule, mutant in mutants(text):
            (self.folder / "mutant.m").write_text(mutant)
            names = ("no-error", "copy-counter", "sharer-list", "no-stale-copy")
            options = " ".join(f"--property={name}" for name in names)
            case = Case(Answer.HOLDS, "mutant.m", "", cases.DEADLOCK, options)
            result = tools.ours(self.job(case), seed=0)
            tally[result.answer.value if result.answer else "undecided"] += 1
            if result.measurement.seconds > self.limit / 6:
                print(f"- without `{rule}`: {cell(result)}", flush=True)
        print(", ".join(f"{answer}: {count}" for answer, count in tally.items()))


def middle(results: list[Result]) -> Result:
    return sorted(results, key=lambda r: (not r.answer, r.measurement.seconds))[len(results) // 2]


def checked(case: Case, result: Result) -> Result:
    is_miscounted = result.answer and case.states and result.states != case.states
    if result.answer not in (None, case.answer) or is_miscounted:
        raise SystemExit(f"a wrong answer to {case.title}:\n{result.measurement.output[-2000:]}")
    return result


def cell(result: Result) -> str:
    seconds, megabytes = result.measurement.seconds, result.measurement.megabytes
    time = (
        f"{seconds:.{2 if seconds < 1 else 1}f} s" if result.answer else f"none in {seconds:.0f} s"
    )
    return f"{time} ({megabytes:.0f} MB)"


SECTIONS: dict[str, Callable[[Bench], None]] = {
    "peers": Bench.beside_peers,
    "search": Bench.search,
    "baseline": lambda bench: bench.beside_baseline(cases.HEADLINES),
    "grid": Bench.grid,
    "scaling": lambda bench: bench.alone(cases.SCALING),
    "bmc": lambda bench: bench.alone(cases.BMC, bench.seeds),
    "discovery": Bench.without_lemmas,
    "others": lambda bench: bench.alone(cases.OTHER_PROTOCOLS),
    "mutants": Bench.mutants,
    "hunt": lambda bench: hunt.table(bench.program, bench.corpus, bench.folder, bench.sample),
    "promela": Bench.promela,
    "tsar": lambda bench: bench.alone(cases.TSAR),
    "liveness": lambda bench: bench.alone(cases.LIVENESS),
    "enumeration": lambda bench: bench.alone(cases.ENUMERATION),
    "baseline-enumeration": lambda bench: bench.beside_baseline(cases.ENUMERATION[:1]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, action="append", help="a section (repeatable)")
    parser.add_argument("--corpus", type=Path, default=Path("../shared/corpus"))
    parser.add_argument("--program", type=Path, default=tools.PROGRAM, help="built with z3")
    parser.add_argument("--limit", type=float, default=60, help="seconds for most runs")
    parser.add_argument("--seeds", type=int, default=5, help="of which the median is shown")
    parser.add_argument("--sample", type=int, default=10, help="mutants of each protocol in `hunt`")
    parser.add_argument("--plot", type=Path, help="where to write the peers' table as SVG")
    parser.add_argument("--baseline", type=Path, help="another build, to compare with")
    parser.add_argument("--cmurphi", type=Path, help="the folder in which CMurphi was built")
    table = parser.add_argument_group("the section `discovery`").add_argument
    table("--rows", default=".*", help="a regular expression, such as 'german|flash:all|.*:3'")
    table("--column", choices=discovery.COLUMNS, action="append", help="a tool (repeatable)")
    table("--cubicle", type=Path, help="Cubicle's program")
    table("--cubicle-examples", type=Path, help="its examples, unless they are beside it")
    options = parser.parse_args()
    try:
        rows = discovery.rows(options.rows)
    except re.error as error:
        parser.error(f"--rows: {error}")
    if not rows:
        parser.error(f"--rows matches none of {' '.join(row.title for row in discovery.ROWS)}")
    if options.cubicle and not (options.cubicle.is_file() and os.access(options.cubicle, os.X_OK)):
        parser.error(f"--cubicle: {options.cubicle} is no program")
    columns = options.column or list(discovery.COLUMNS)
    choice = discovery.Choice(rows, columns, options.cubicle, options.cubicle_examples)
    # No run may reuse the lemmas of another. Older builds lack `--no-cache`.
    os.environ["XDG_CACHE_HOME"] = os.devnull
    with tempfile.TemporaryDirectory() as folder:
        paths = options.program.resolve(), options.corpus.resolve(), Path(folder)
        peers = options.baseline, options.cmurphi
        bench = Bench(
            *paths, options.limit, options.seeds, options.sample, options.plot, *peers, choice
        )
        for name in options.only or SECTIONS:
            print(f"\n## {name}\n", flush=True)
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
