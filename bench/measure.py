"""Runs commands under a time limit, and records their wall time and peak memory."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

Command = list[str]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    output: str
    """What the last command printed on standard output."""
    timed_out: bool


def measure(commands: list[Command], folder: Path, limit: float) -> Measurement:
    """Runs the commands in turn, within `limit` seconds in all. Only the last may fail."""
    seconds, megabytes, output = 0.0, 0.0, ""
    for command in commands:
        code, step = _run(command, folder, limit - seconds)
        seconds += step.seconds
        megabytes = max(megabytes, step.megabytes)
        output = step.output
        if step.timed_out:
            return Measurement(seconds, megabytes, output, timed_out=True)
        if code != 0 and command is not commands[-1]:
            raise RuntimeError(f"{' '.join(command)} failed with exit code {code}\n{output}")
    return Measurement(seconds, megabytes, output, timed_out=False)


def _run(command: Command, folder: Path, limit: float) -> tuple[int, Measurement]:
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        started = time.monotonic()
        child = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
        )
        alarm = threading.Timer(limit, os.killpg, (child.pid, signal.SIGKILL))
        alarm.start()
        # Unlike `wait`, this reports the peak memory of this one child.
        _, status, usage = os.wait4(child.pid, 0)
        alarm.cancel()
        seconds = time.monotonic() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        result = Measurement(seconds, usage.ru_maxrss / 1024, output.read(), seconds >= limit)
        return child.returncode, result
