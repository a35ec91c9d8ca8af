"""The six GIOVE-A signals that carry data, and the page that each wraps it in (8.2)."""

from dataclasses import dataclass
from functools import cached_property

from analyzer.layout.crc import Crc
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Switch, When, descendants, width
from analyzer.protocols.giove import pages
from analyzer.protocols.giove.parameters import SNF, clause

CRC_12 = Crc(12, 0x8AF)  # 8.2.2.1
TAIL_BITS = 6
RES_2_FIRST = "res_2_first"  # given by the reader

_RES_1 = Bits("res_1", 1, "Reserved 1", clause("8.2.1.2"))
_RES_2 = Bits("res_2", 24, "Reserved 2", clause("8.2.1.2"))
_CHECKSUM = Field("checksum", 12, "CRC-12", clause("8.2.1.6"), notation=Notation.HEX)


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    sync: str
    count_bits: int
    has_reserved: bool
    page_seconds: float
    frame: pages.Frame

    @property
    def protocol(self) -> str:
        return "giove_" + self.name.lower().replace("-", "")

    @cached_property
    def page(self) -> Group:
        """From after the sync pattern to the end of the CRC."""
        count = Field(
            "pgcnt",
            self.count_bits,
            "Page count",
            clause("8.2.1.3"),
            names={count: content.title for count, content in self.frame.items()},
            valid=(1, len(self.frame)),
        )
        unknown = Bits("data", width(self.frame[1].body), "Navigation data of no known page")
        data = Switch("pgcnt", {count: content.body for count, content in self.frame.items()}, (unknown,))
        body: Layout = (count, SNF, data)
        if self.has_reserved:  # figure 11, which alone places Res-2, is missing from the scan
            body = (_RES_1, count, SNF, When(RES_2_FIRST, {1}, (_RES_2,)), data, When(RES_2_FIRST, {0}, (_RES_2,)))
        return Group("frames", (*body, _CHECKSUM), f"GIOVE-A {self.name} page {{pgcnt.raw}}: {{pgcnt.meaning}}")

    @property
    def bits(self) -> int:
        return 25 * self.has_reserved + self.count_bits + SNF.bits + (width(self.frame[1].body) or 0) + CRC_12.bits

    def pages_with(self, name: str) -> list[int]:
        """The counts of the pages that hold this field."""
        contents = {
            content
            for content in set(self.frame.values())
            if any(isinstance(node, Field) and node.name == name for node in descendants(content.body))
        }
        return [count for count, content in self.frame.items() if content in contents]


_SHORT_SYNC = "0101100000"
SIGNALS = {
    signal.name: signal
    for signal in (
        Signal("E5a-I", "101101110000", 6, False, 10, pages.E5A_FRAME),
        Signal("E5b-I", _SHORT_SYNC, 10, True, 1, pages.E5B_FRAME),
        Signal("E1-A", _SHORT_SYNC, 10, True, 2.5, pages.E1A_FRAME),
        Signal("E1-B", _SHORT_SYNC, 10, True, 1, pages.E1B_FRAME),
        Signal("E6-A", _SHORT_SYNC, 10, True, 2.5, pages.E6A_FRAME),
        Signal("E6-B", "1011011101110000", 7, False, 1, pages.E6B_FRAME),
    )
}
