"""Runs the program and its peers in a folder, and notices when one of them breaks down."""

import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from program import BAD_INPUT, WITHOUT_CACHE, Refusal

Process = subprocess.CompletedProcess[str]

EXIT_CODES = range(4)
ALARM = re.compile(r"panicked|an internal check failed|\bkernel\b")


class Finding(Exception):
    """Something that must not happen. Shrinking keeps the `kind`, while the `detail` may change."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(kind, detail)
        self.kind, self.detail = kind, detail


@dataclass(frozen=True)
class Limits:
    timeout: float
    """The seconds for a run of a solver, after which a property is undecided."""
    patience: float
    """The seconds after which any run counts as hung."""


@dataclass
class Runner:
    binary: Path
    folder: Path
    limits: Limits
    commands: list[str] = field(default_factory=list)

    def program(self, *arguments: str) -> Process:
        process = self.tool(str(self.binary), *arguments)
        if process.returncode not in EXIT_CODES or ALARM.search(process.stderr):
            raise Finding("crash", f"exit code {process.returncode}\n{process.stderr}")
        return process

    def output(self, *arguments: str) -> str:
        """Of a run of the program that is expected to give an answer."""
        process = self.program(*arguments)
        if process.returncode == BAD_INPUT:
            reason = re.search(r"^error: (.*)", process.stderr, re.MULTILINE)
            raise Refusal(reason[1] if reason else process.stderr)
        if not process.stdout:
            raise Finding("no answer", f"exit code {process.returncode}\n{process.stderr}")
        return process.stdout

    def tool(self, *command: str) -> Process:
        self.commands.append(shlex.join(command))
        try:
            return subprocess.run(
                command,
                cwd=self.folder,
                env=WITHOUT_CACHE,
                check=False,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=self.limits.patience,
                # Ctrl-C must not reach it: its early end would look like a crash.
                start_new_session=True,
            )
        except subprocess.TimeoutExpired:
            raise Finding("hang", f"no end after {self.limits.patience:g} s") from None
