"""The records, other than airgap and SBAS messages, that a file may hold. Each is one layout.

A new type needs an entry here and a reader. The list, the tree, the filter and the `fields` table then know it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analyzer.layout.vocabulary import Group
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.giove.signals import SIGNALS
from analyzer.protocols.navigation import galileo, gps
from analyzer.protocols.rrlp import catalogue as rrlp


@dataclass(frozen=True)
class RecordType:
    title: str
    layout: Group
    kind: str = ""  # the field whose meaning sums up a record
    check: str = ""  # what the reader verified and took off
    given: Mapping[str, int] = field(default_factory=dict)
    prefix: str = ""  # of its fields' names in a filter
    kind_word: str = "type"


_SET_TITLES = {"lnav": "GPS LNAV", "cnav": "GPS CNAV", "inav": "Galileo I/NAV", "fnav": "Galileo F/NAV"}

RECORD_TYPES = {
    **{
        kind: RecordType(f"{_SET_TITLES[kind]} data set", layout, given={"L_PACKET": 0})
        for kind, layout in DATA_SETS.items()
    },
    "lnav_subframe": RecordType("GPS LNAV subframe", gps.LNAV_SUBFRAME, "subframe", "Parity"),
    "cnav_message": RecordType("GPS CNAV message", gps.CNAV_MESSAGE, "cnav_type", "CRC-24Q"),
    "inav_word": RecordType("Galileo I/NAV word", galileo.INAV_WORD, "word_type", "CRC-24Q"),
    "fnav_page": RecordType("Galileo F/NAV page", galileo.FNAV_PAGE, "page_type", "CRC-24Q"),
    **{
        signal.protocol: RecordType(f"GIOVE-A {name} page", signal.page, "pgcnt", prefix="giove.", kind_word="page")
        for name, signal in SIGNALS.items()
    },
    "rrlp": RecordType("RRLP PDU", rrlp.PDU, prefix="rrlp."),
}
