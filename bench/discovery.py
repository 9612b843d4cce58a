"""Proofs with no lemmas, by the number of cores, beside enumeration, ABC and Cubicle."""

import json
import re
import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cases import DEADLOCK, gal_size, size
from measure import Command, Measurement, measure

COLUMNS = ("prove", "enumeration", "abc", "cubicle", "baseline")
ALL_SIZES = "all"
GRACE = 5
"""Seconds beyond `--timeout`, for printing the verdicts."""


@dataclass(frozen=True)
class Protocol:
    name: str
    model: str
    """A built-in model, or a path from the folder that holds the corpus."""
    sizes: dict[str, str]
    """The constants for each size, smallest first."""
    properties: tuple[str, ...] = ()
    for_all: str = ""
    cubicle: str = ""
    """Its own model of the protocol among its examples, and the options that its authors advise."""
    baseline: str = ""
    """The size at which the other build runs too."""


def cores(constant: str, *counts: int) -> dict[str, str]:
    return {str(count): f"{constant}={count}" for count in counts}


TSAR_SIZES = {",".join(map(str, s)): s for s in ((3, 2, 2), (4, 2, 2), (6, 3, 3))}

PROTOCOLS = [
    Protocol(
        "german",
        "german",
        cores("NB_PROC", 3, 5, 7, 16),
        for_all="NB_PROC",
        cubicle="german.ctc.cub -brab 2",
    ),
    Protocol(
        "dhccp", "dhccp", {k: size(*s) for k, s in TSAR_SIZES.items()}, for_all="NB_PROC,NB_L2"
    ),
    Protocol(
        "flash",
        "corpus/murphi/flash_ctc.m",
        cores("NODE_NUM", 3, 5),
        ("CacheStateProp", "CacheDataProp"),
        for_all="NODE_NUM",
        cubicle="flash.cub -brab 3 -forward-depth 13",
    ),
    Protocol("tsar", "tsar", cores("NB_PROC", 2, 3), (DEADLOCK, "no-error", "copy-counter")),
    Protocol(
        "gal",
        "corpus/tsar/Tsar_3_2_2.gal",
        {k: gal_size(*s) for k, s in TSAR_SIZES.items()},
        (DEADLOCK,),
        baseline="6,3,3",
    ),
    Protocol("bedrock", "protocols/bedrock_mesi.m", cores("CFG_PROCS", 3, 4, 6, 8)),
    Protocol("protogen", "protocols/protogen_msi.m", cores("NrCaches", 3, 4, 6, 8)),
]


@dataclass(frozen=True)
class Row:
    protocol: Protocol
    size: str

    @property
    def title(self) -> str:
        return f"{self.protocol.name}:{self.size}"


ROWS = [Row(p, size) for p in PROTOCOLS for size in [*p.sizes, *[ALL_SIZES] * bool(p.for_all)]]


def rows(pattern: str) -> list[Row]:
    """Those whose title, or protocol, is the whole of a match."""
    matches = re.compile(pattern).fullmatch
    return [row for row in ROWS if matches(row.title) or matches(row.protocol.name)]


@dataclass(frozen=True)
class Cell:
    text: str
    is_safe: bool | None = None
    has_failed: bool = False
    """It ran, and gave no answer."""


@dataclass(frozen=True)
class Choice:
    rows: list[Row]
    columns: list[str]
    cubicle: Path | None
    examples: Path | None


@dataclass(frozen=True)
class Table:
    choice: Choice
    program: Path
    baseline: Path | None
    shared: Path
    folder: Path
    limit: float

    def run(self) -> None:
        columns = self.choice.columns
        print(f"| protocol:size | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
        # A peer that fails at one size is spared the larger ones.
        beaten: set[tuple[str, str]] = set()
        for row in self.choice.rows:
            cells = []
            for column in columns:
                is_spared = (row.protocol.name, column) in beaten and row.size != ALL_SIZES
                cell = (
                    Cell("NOT RUN: none at a smaller size")
                    if is_spared
                    else self._cell(row, column)
                )
                if cell.has_failed and column != "prove":
                    beaten.add((row.protocol.name, column))
                cells.append(cell)
            print(f"| `{row.title}` | {' | '.join(cell.text for cell in cells)} |", flush=True)
            if {True, False} <= {cell.is_safe for cell in cells}:
                raise SystemExit(f"the verdicts on {row.title} differ")

    def _cell(self, row: Row, column: str) -> Cell:
        protocol, is_one_size = row.protocol, row.size != ALL_SIZES
        if column == "cubicle":
            return self._cubicle(protocol) if protocol.cubicle and not is_one_size else Cell("")
        if "/" in protocol.model and not (self.shared / protocol.model).exists():
            return Cell("NOT RUN: the file is missing")
        match column:
            case "prove":
                return self._prove(self.program, row)
            case "enumeration" if is_one_size:
                return self._prove(self.program, row, "--engine=explicit")
            case "abc" if is_one_size:
                return self._abc(row)
            case "baseline" if row.size == protocol.baseline:
                missing = Cell("NOT RUN: no `--baseline`")
                return self._prove(self.baseline.resolve(), row) if self.baseline else missing
        return Cell("")

    def _question(self, row: Row) -> Command:
        protocol = row.protocol
        model = str(self.shared / protocol.model) if "/" in protocol.model else protocol.model
        sizes = [f"-D{pair}" for pair in protocol.sizes.get(row.size, "").split()]
        properties = [f"--property={name}" for name in protocol.properties]
        return [model, "--no-lemmas", *(sizes or [f"--for-all={protocol.for_all}"]), *properties]

    def _prove(self, program: Path, row: Row, *options: str) -> Cell:
        command = [str(program), "prove", *self._question(row), *options]
        command += [f"--timeout={self.limit}", "--json"]
        run = measure([command], self.folder, self.limit + GRACE)
        if run.timed_out or not run.output:
            return _cell(run, None, "none" if run.timed_out else "refused")
        verdicts = Counter(finding["verdict"] for finding in json.loads(run.output)["properties"])
        if verdicts["violated"] or (verdicts and not verdicts["unknown"]):
            return _cell(run, not verdicts["violated"])
        proved = verdicts["proved"]
        return _cell(run, None, f"{proved} of {verdicts.total()}" if proved else "none")

    def _abc(self, row: Row) -> Cell:
        if not shutil.which("berkeley-abc"):
            return Cell("NOT RUN: no `berkeley-abc`")
        circuit = self.folder / "discovery.aig"
        circuit.unlink(missing_ok=True)
        export = [str(self.program), "export", *self._question(row), "--format=aiger"]
        run = self._measure([*export, f"--output={circuit}"])
        if not circuit.exists():
            return _cell(run, None, "no export")
        script = f"read {circuit.name}; orpos; scleanup; dc2; pdr"
        return _read(
            self._measure(["berkeley-abc", "-c", script]), "Property proved", "was asserted"
        )

    def _cubicle(self, protocol: Protocol) -> Cell:
        if not self.choice.cubicle:
            return Cell("NOT RUN: no `--cubicle`")
        program, (file, *options) = self.choice.cubicle.resolve(), protocol.cubicle.split()
        model = (self.choice.examples or program.parent / "examples").resolve() / file
        if not model.exists():
            return Cell(f"NOT RUN: its examples lack `{file}`")
        run = self._measure([str(program), "-quiet", "-nocolor", *options, str(model)])
        return _read(run, "system is SAFE", "UNSAFE")

    def _measure(self, command: Command) -> Measurement:
        return measure([command], self.folder, self.limit)


def _read(run: Measurement, safe: str, unsafe: str) -> Cell:
    has_answer = not run.timed_out and (safe in run.output or unsafe in run.output)
    return _cell(run, unsafe not in run.output if has_answer else None)


def _cell(run: Measurement, is_safe: bool | None, shortfall: str = "none") -> Cell:
    prefix = {True: "", False: "violated in ", None: f"{shortfall} in "}[is_safe]
    time = f"{run.seconds:.{2 if run.seconds < 1 else 1}f} s"
    return Cell(f"{prefix}{time} ({run.megabytes:.0f} MB)", is_safe, has_failed=is_safe is None)
