"""A folder of published models, and the tables of what is known about them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

EXTENSIONS = {".m", ".gal", ".dve", ".mdve"}
DHCCP_MODEL = "tsar/Tsar_3_2_2.gal -D NB_CACHES={cores} -D NBMEM={banks} -D CACHE_TH={threshold}"


@dataclass(frozen=True)
class Row:
    model: str
    """A file of the corpus, and any `-D` options."""
    metric: str
    formula: str
    expected: str
    note: str = ""

    def __str__(self) -> str:
        return " ".join(part for part in (self.model, self.metric, self.formula) if part != "-")

    def states(self) -> float:
        """How many states this row is known to involve."""
        if self.metric.startswith("states"):
            return float(self.expected)
        millions = re.search(r"(\d+) million states", self.note)
        return int(millions[1]) * 1e6 if millions else 0


def models(corpus: Path) -> list[str]:
    files = (path for path in corpus.rglob("*") if path.suffix.lower() in EXTENSIONS)
    return sorted(str(path.relative_to(corpus)) for path in files)


def rows(corpus: Path) -> list[Row]:
    facts = [
        Row(line["file"], line["metric"], line["property"], line["expected"], line["note"] or "")
        for line in _table(corpus / "expected.tsv")
    ]
    return facts + [_dhccp_row(line) for line in _table(corpus / "dhccp.tsv")]


def _dhccp_row(line: dict[str, str]) -> Row:
    model = DHCCP_MODEL.format_map(line)
    if line["exact_states"]:
        return Row(model, "states", "-", line["exact_states"])
    return Row(model, "states_cut", "-", line["published_states"])


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
