"""Spin on its own examples, and on the authors' Promela, beside us."""

import re
import shutil
from pathlib import Path

from measure import Measurement, measure

EXAMPLES = Path("/usr/share/doc/spin/examples/Examples")
"""Where Debian has them. These take Spin longest, and have no error."""
NAMES = ("leader0", "sort", "dtp", "cambridge", "Book_1991/p337.pftp.ses", "LTL/petersonN")
AUTHORS = ("najem_plat1/plat1.pml", "mansour/plateforme.pml")
FLAGS = ("-w", "-DSAFETY", "-DNOCLAIM", "-DMEMLIM=7000", "-DVECTORSZ=2048")


def table(program: Path, authors: Path, folder: Path, limit: float) -> None:
    print("| model | `prove` | Spin | Spin's search alone |\n|---|--:|--:|--:|")
    for model in [*(EXAMPLES / f"{name}.pml" for name in NAMES), *(authors / a for a in AUTHORS)]:
        if not model.exists():
            print(f"| `{model.name}` | NOT RUN: there is no such file |")
            continue
        question = ["prove", str(model), "--property=deadlock-free", "--property=no-error"]
        ours = measure([[str(program), *question]], folder, limit)
        verdicts = re.findall(r"^(proved|violated) ", ours.output, re.MULTILINE)
        is_decided = "violated" in verdicts or len(verdicts) == 2
        shutil.copytree(model.parent, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        folder.chmod(0o700)
        runs = [_spin(model.name, folder, limit, level) for level in ("-O0", "-O2")]
        finished = [run for run in runs if _is_complete(run[1])] or runs
        search = finished[0][1]
        differ = ("violated" in verdicts) == ("errors: 0" in search.output)
        if is_decided and _is_complete(search) and differ:
            raise SystemExit(f"the verdicts on {model} differ:\n{search.output}")
        whole = min(build.seconds + search.seconds for build, search in finished)
        alone = min(search.seconds for _, search in finished)
        times = [ours.seconds, whole, alone]
        answers = [is_decided, *[_is_complete(search)] * 2]
        cells = (f"{t:.2f} s" if a else "none" for t, a in zip(times, answers, strict=True))
        print(f"| `{model.name}` | {' | '.join(cells)} |", flush=True)


def _spin(file: str, folder: Path, limit: float, *flags: str) -> tuple[Measurement, Measurement]:
    """With all the reductions that are valid. On a small model, `-O2` costs more than it saves."""
    build = measure([["spin", "-a", file], ["cc", *flags, *FLAGS, "-opan", "pan.c"]], folder, limit)
    search = measure([["./pan", "-n", "-m3000000"]], folder, limit)
    if "reduction invalid" in search.output and "-DNOREDUCE" not in flags:
        return _spin(file, folder, limit, *flags, "-DNOREDUCE")
    return build, search


def _is_complete(search: Measurement) -> bool:
    has_gaps = re.search("not completed|depth too small", search.output)
    return bool(re.search("errors: [1-9]" if has_gaps else "errors: ", search.output))
