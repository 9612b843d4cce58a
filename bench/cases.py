"""What is measured."""

from dataclasses import dataclass
from enum import Enum


class Answer(Enum):
    HOLDS = "proof"
    VIOLATED = "bug"
    COUNTED = "explore"


@dataclass(frozen=True)
class Case:
    answer: Answer
    model: str
    """A built-in model, or a path within the corpus."""
    constants: str = ""
    property_name: str | None = None
    options: str = ""
    """For us alone."""
    states: int | None = None
    patience: float = 1
    """A multiple of the time limit."""

    @property
    def title(self) -> str:
        values = ", ".join(pair.split("=")[1] for pair in self.constants.split())
        words = [self.model.split("/")[-1], values, self.property_name, self.options]
        return " ".join(word for word in words if word)


def size(cores: int, banks: int, threshold: int) -> str:
    return f"NB_PROC={cores} NB_L2={banks} CACHE_TH={threshold}"


def gal_size(cores: int, banks: int, threshold: int) -> str:
    return f"NB_CACHES={cores} NBMEM={banks} CACHE_TH={threshold}"


HOLDS, VIOLATED, COUNTED = Answer
DEADLOCK = "deadlock-free"

BESIDE_PEERS = [
    Case(HOLDS, "dhccp", size(3, 2, 2), patience=3),
    Case(HOLDS, "dhccp", size(2, 2, 1), options="--no-lemmas"),
    Case(HOLDS, "german", "NB_PROC=7", options="--no-lemmas"),
    Case(VIOLATED, "dhccp-v4", size(2, 2, 1), "copy-counter"),
    Case(VIOLATED, "dhccp-v4", size(2, 2, 1), DEADLOCK),
    Case(VIOLATED, "dhccp-v4", size(8, 2, 1), DEADLOCK),
    Case(VIOLATED, "tsar/tsar_v5_deadlock.mdve", property_name=DEADLOCK, patience=4),
    Case(COUNTED, "dhccp", size(2, 2, 1), states=681_446),
    Case(COUNTED, "german", "NB_PROC=6"),
]

HEADLINES = [
    Case(HOLDS, "dhccp", options="--depth 60"),
    Case(HOLDS, "dhccp"),
    Case(HOLDS, "dhccp", size(1024, 256, 3)),
    Case(HOLDS, "dhccp", options="--for-all NB_PROC,NB_L2 --solver cadical"),
]

SCALING = [
    *(Case(HOLDS, "dhccp", size(n, max(n // 4, 2), 3)) for n in (4, 16, 64, 256, 1024)),
    *(Case(HOLDS, "dhccp", size(1024, 256, threshold)) for threshold in (1, 2, 4, 8)),
    *(
        Case(HOLDS, "dhccp", f"CACHE_TH={threshold}", options="--for-all NB_PROC,NB_L2")
        for threshold in (1, 2, 3)
    ),
    Case(HOLDS, "german", options="--for-all NB_PROC"),
    Case(HOLDS, "german", options="--for-all NB_PROC --no-lemmas"),
]

GRID = [
    Case(HOLDS, "dhccp", size(cores, banks, threshold))
    for cores in range(1, 7)
    for banks in range(1, 4)
    for threshold in range(1, 4)
]

BMC = [
    Case(VIOLATED, "dhccp-v4", size(2, 2, 1), "copy-counter", "--engine bmc"),
    Case(VIOLATED, "dhccp-v4", size(2, 2, 1), DEADLOCK, "--engine bmc"),
    Case(VIOLATED, "dhccp-v4", size(8, 2, 1), DEADLOCK, "--engine bmc"),
    Case(VIOLATED, "tsar/v4_2_procs_2_addr.mdve", "CACHE_TH=1", DEADLOCK, "--engine bmc"),
    Case(VIOLATED, "tsar/tsar_v5_deadlock.mdve", "", DEADLOCK, "--engine bmc"),
]

OTHER_PROTOCOLS = [
    *(
        Case(HOLDS, f"murphi/{name}.m", options="--deadlock stuck")
        for name in ("german_baukus", "german_ctc", "flash_ctc", "flash_pv")
    ),
    Case(HOLDS, "murphi/german_ctc.m", options="--deadlock stuck --for-all NODE_NUM"),
]

TSAR = [
    Case(VIOLATED, "tsar", property_name="fresh-copies"),
    Case(HOLDS, "tsar-repaired", patience=4),
    Case(
        HOLDS,
        "tsar",
        property_name=DEADLOCK,
        options="--property no-error --property copy-counter --for-all NB_PROC",
        patience=10,
    ),
]

LIVENESS = [Case(HOLDS, "dhccp", size(3, 2, 2), "can-be-answered", patience=10)]

ENUMERATION = [
    Case(COUNTED, "dhccp", size(3, 2, 2), states=67_758_428, patience=10),
    Case(COUNTED, "dhccp", size(3, 2, 2), options="--jobs 1", states=67_758_428, patience=10),
    Case(COUNTED, "tsar/Tsar_3_2_2.gal", gal_size(3, 2, 2), states=67_758_553, patience=10),
]
