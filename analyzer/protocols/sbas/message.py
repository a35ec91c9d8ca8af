"""The one layout that decodes an SBAS message of either band."""

from analyzer.layout.vocabulary import Bits, Group, Layout, Switch
from analyzer.protocols.sbas.frame import BANDS, CRC, Band


def _frame(band: Band) -> Layout:
    return band.preamble, band.type, Bits("data", band.data_bits, "Data"), CRC


# The bits do not tell the band, so the caller gives it: its place in BANDS.
SBAS_MESSAGE = Group("sbas", (Switch("band", dict(enumerate(map(_frame, BANDS.values())))),))
