"""How each checker is run on a case. A peer's time includes its compilation, but not our export."""

import json
import re
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

from cases import DEADLOCK, Answer, Case
from measure import Command, Measurement, measure

PROGRAM = Path(__file__).resolve().parent.parent / "target/release/dhccp-bmc"
MEGABYTES = 4096


@dataclass(frozen=True)
class Result:
    measurement: Measurement
    answer: Answer | None
    """None if the tool gave up or ran out of time."""
    states: int | None = None


@dataclass(frozen=True)
class Job:
    case: Case
    model: str
    """As our command line takes it."""
    folder: Path
    limit: float
    program: Path

    def question(self, command: str) -> Command:
        constants = [f"-D{pair}" for pair in self.case.constants.split()]
        name = self.case.property_name if command != "show" else None
        chosen = [f"--property={name}"] if name else []
        return [str(self.program), command, self.model, *constants, *chosen]

    def export(self, format_name: str, file: str) -> None:
        command = [*self.question("export"), f"--format={format_name}", f"--output={file}"]
        subprocess.run(command, cwd=self.folder, check=True, stderr=subprocess.DEVNULL)

    def run(self, *commands: Command) -> Measurement:
        return measure(list(commands), self.folder, self.limit)

    def read(self, run: Measurement, holds: str, violated: str, states: str = "") -> Result:
        """By patterns for the two answers, and for the number of states."""
        if run.timed_out or not re.search(f"{holds}|{violated}", run.output):
            return Result(run, None)
        if re.search(violated, run.output):
            return Result(run, Answer.VIOLATED)
        if self.case.answer is not Answer.COUNTED:
            return Result(run, Answer.HOLDS)
        return Result(run, Answer.COUNTED, int(re.findall(states, run.output)[-1]))


def ours(job: Job, seed: int) -> Result:
    is_count = job.case.answer is Answer.COUNTED
    options = [*job.case.options.split(), f"--seed={seed}", "--json"]
    program, command, *question = job.question("explore" if is_count else "prove")
    commands = [] if "--depth" in options else [command]
    run = job.run([program, *commands, *question, *options])
    if run.timed_out:
        return Result(run, None)
    report = json.loads(run.output)
    if is_count:
        return Result(run, Answer.COUNTED if report["complete"] else None, report["states"])
    verdicts = {finding["verdict"] for finding in report["properties"]}
    if "violated" in verdicts:
        return Result(run, Answer.VIOLATED)
    return Result(run, None if "unknown" in verdicts else Answer.HOLDS)


def rumur(job: Job) -> Result | None:
    """On all cores. It reads only Murphi, so it gets no model of the corpus."""
    if job.model != job.case.model:
        return None
    name, file = job.case.property_name, job.folder / job.model
    is_built_in = not job.model.endswith(".m")
    text = (
        subprocess.check_output(job.question("show"), text=True)
        if is_built_in
        else file.read_text()
    )
    if name or job.case.answer is Answer.COUNTED:
        text = re.sub(
            rf'^invariant "(?!{name}").*?;\n(\n|\Z)', "", text, flags=re.MULTILINE | re.DOTALL
        )
    (job.folder / "model.m").write_text(text)
    deadlock = "stuck" if name in (None, DEADLOCK) else "off"
    run = job.run(
        ["rumur", "--deadlock-detection", deadlock, "-o", "model.c", "model.m"],
        ["cc", "-O3", "-march=native", "-mcx16", "model.c", "-lpthread"],
        ["./a.out"],
    )
    return job.read(run, "No error found", r"error\(s\) found", r"(\d+) states, ")


def spin(job: Job) -> Result | None:
    """Depth first. With one process, its partial-order reduction could only cost time."""
    # Some invariants are too long for Promela, so Spin is spared all that are not asked for by name.
    case = replace(job.case, property_name=job.case.property_name or DEADLOCK)
    replace(job, case=case).export("promela", "model.pml")
    depth = 30_000_000 if job.case.patience > 1 else 3_000_000
    # By default Spin hides variables that nothing reads, and so counts fewer states.
    hiding = ["-o2"] if job.case.answer is Answer.COUNTED else []
    run = job.run(
        ["spin", *hiding, "-a", "model.pml"],
        ["cc", "-O2", "-DSAFETY", "-DNOREDUCE", f"-DMEMLIM={MEGABYTES}", "-opan", "pan.c"],
        ["./pan", "-n", f"-m{depth}", "-w25"],
    )
    if "errors: 0" in run.output and re.search("not completed|depth too small", run.output):
        return Result(run, None)
    return job.read(run, "errors: 0", "errors: [1-9]", r"(\d+) states, stored")


def abc(job: Job, engine: str) -> Result | None:
    if job.case.answer is Answer.COUNTED or (engine, job.case.answer) == ("bmc3", Answer.HOLDS):
        return None
    job.export("aiger", f"{engine}.aig")
    run = job.run(["berkeley-abc", "-c", f"read {engine}.aig; orpos; scleanup; dc2; {engine}"])
    return job.read(run, "Property proved", "was asserted")
