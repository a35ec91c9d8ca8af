"""The one layout that decodes an SBAS message of either band."""

from collections.abc import Mapping

from analyzer.layout.vocabulary import Group, Layout, Switch, When
from analyzer.protocols.sbas import l1, l5
from analyzer.protocols.sbas.frame import CRC, L1, L5, Band


def _frame(band: Band, types: Mapping[int, Layout], opaque: Layout) -> Layout:
    return band.preamble, band.type, Switch("type", types, otherwise=opaque), When("lacks_crc", {0}, (CRC,))


FORMATS = {
    "L1": _frame(L1, l1.TYPES, l1.OPAQUE),
    **{f"L5 {layout}": _frame(L5, types, l5.OPAQUE) for layout, types in l5.TYPES.items()},
}

# The bits do not tell the format, so the caller gives it: its place in FORMATS. Some logs drop the CRC.
SBAS_MESSAGE = Group("sbas", (Switch("format", dict(enumerate(FORMATS.values()))),), "SBAS message")
