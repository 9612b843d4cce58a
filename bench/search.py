"""Enumeration beside CMurphi and Rumur, with their compilation and their search apart."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from measure import Command, Measurement, measure

CMURPHI_MEGABYTES = 1000


@dataclass(frozen=True)
class Protocol:
    model: str
    """A built-in model, or a path from the folder that holds the corpus."""
    constants: str = ""
    suits_rumur: bool = False
    """Otherwise it suits CMurphi."""
    fault: str = ""
    """The property that it violates, at which a search alone ends."""


PROTOCOLS = [
    Protocol("protocols/bedrock_mesi.m", "CFG_PROCS=3"),
    Protocol("protocols/bedrock_mesi.m", "CFG_PROCS=4"),
    Protocol("protocols/bedrock_moesi.m", "CFG_PROCS=3"),
    Protocol("protocols/protogen_msi.m"),
    Protocol("protocols/protogen_mosi.m"),
    Protocol("protocols/heterogen_mesi_write_error.m", fault="no-error"),
    Protocol("german", "NB_PROC=5", suits_rumur=True),
    Protocol("dhccp", "NB_PROC=2 NB_L2=2 CACHE_TH=1", suits_rumur=True),
]


@dataclass(frozen=True)
class Race:
    program: Path
    shared: Path
    folder: Path
    limit: float
    cmurphi: Path | None
    """A folder with `src/mu` and `include`."""

    def run(self) -> None:
        print("| protocol | `prove` | search, 1 core | search, all | CMurphi | Rumur, all |")
        print(f"|---|{'--:|' * 5}")
        for protocol in PROTOCOLS:
            title = f"`{Path(protocol.model).name}` {protocol.constants}".strip()
            if "/" in protocol.model and not (self.shared / protocol.model).exists():
                print(f"| {title} | NOT RUN: the file is missing |")
                continue
            print(f"| {title} | {' | '.join(self._row(protocol))} |", flush=True)

    def _row(self, protocol: Protocol) -> list[str]:
        model = str(self.shared / protocol.model) if "/" in protocol.model else protocol.model
        question = [model, *(f"-D{pair}" for pair in protocol.constants.split())]
        prove = [str(self.program), "prove", *question, "--deadlock=stuck", "--json"]
        alone = [*prove, "--engine=explicit", "--no-lemmas"]
        alone += [f"--property={protocol.fault}"] * bool(protocol.fault)
        ours = [self._measure(c) for c in (prove, [*alone, "--jobs=1"], alone)]
        is_safe = {_is_safe(run) for run in ours if not run.timed_out}
        self._write_model(protocol, question)
        peers = [None, self._rumur()] if protocol.suits_rumur else [self._cmurphi(), None]
        for _, search in filter(None, peers):
            is_safe |= set() if search.timed_out else {"No error found" in search.output}
        if len(is_safe) > 1:
            raise SystemExit(f"the verdicts on {protocol.model} differ")
        cells = [f"{peer[0].seconds:.1f} + {_cell(peer[1])}" if peer else "" for peer in peers]
        if not self.cmurphi and not protocol.suits_rumur:
            cells[0] = "NOT RUN: no `--cmurphi`"
        return [*map(_cell, ours), *cells]

    def _write_model(self, protocol: Protocol, question: Command) -> None:
        if "/" in protocol.model:
            # These leave their constants to a Makefile.
            text = Path(question[0]).read_text()
            for name, value in (pair.split("=") for pair in protocol.constants.split()):
                text = text.replace(name, value)
        else:
            text = subprocess.check_output([str(self.program), "show", *question], text=True)
        (self.folder / "model.m").write_text(text)

    def _cmurphi(self) -> tuple[Measurement, Measurement] | None:
        if not self.cmurphi:
            return None
        compiling = self._measure(
            [str(self.cmurphi / "src/mu"), "model.m"],
            ["c++", "-O2", "-w", f"-I{self.cmurphi / 'include'}", "model.cpp", "-o", "cmurphi"],
            ["true"],
        )
        return compiling, self._measure(["./cmurphi", f"-m{CMURPHI_MEGABYTES}", "-ndl"])

    def _rumur(self) -> tuple[Measurement, Measurement]:
        compiling = self._measure(
            ["rumur", "--deadlock-detection", "stuck", "-o", "model.c", "model.m"],
            ["cc", "-O3", "-march=native", "-mcx16", "model.c", "-lpthread", "-o", "rumur"],
            ["true"],
        )
        return compiling, self._measure(["./rumur"])

    def _measure(self, *commands: Command) -> Measurement:
        return measure(list(commands), self.folder, self.limit)


def _is_safe(run: Measurement) -> bool:
    return all(finding["verdict"] == "proved" for finding in json.loads(run.output)["properties"])


def _cell(run: Measurement) -> str:
    time = f"{run.seconds:.{2 if run.seconds < 1 else 1}f} s"
    return f"{'none in ' * run.timed_out}{time} ({run.megabytes:.0f} MB)"
