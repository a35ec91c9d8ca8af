"""Each kind of SBAS content: the types that carry it, and the columns of its table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas import entries, l1, l5, masks
from analyzer.gnss.sbas.batches import SbasBatch, Types
from analyzer.gnss.sbas.l1 import own
from analyzer.gnss.sbas.layouts import of_types, sbas_batch, sound_packets

_PACKETS_AT_ONCE = 30_000  # of which each may have dozens of rows


@dataclass(frozen=True)
class Content:
    """`build` takes a batch of any size, so that tree and table cannot disagree. Its last argument is `raw`."""

    row: str
    types: Types
    build: Callable[[Dissection, SbasBatch, bool], pl.DataFrame]
    columns: tuple[str, ...]


def _plain(group: str, d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    return batch.table(group, raw=raw)


def _whole_message(row: str, band: str, sbas_type: int, group: str, *extra: str) -> Content:
    return Content(row, {band: [sbas_type]}, partial(_plain, group), (*extra, *own(group)))


_ENTRY = ("satellite", "mask_number", "mask_message")
_SIGMA = ("sigma_dfre", "scale_message")
_PLACE = ("grid_band", "point", "latitude", "longitude", "iodi", "mask_number")

CONTENTS = {
    "sbas_masks": Content(
        "satellite in a mask (types 1, 31)",
        masks.SATELLITE_MASKS,
        entries.mask_members,
        ("satellite", "band", "mask_number", "slot", "iodp", "iodm"),
    ),
    "sbas_fast": Content(
        "fast correction (types 0, 2 to 5, 24)",
        l1.FAST_TYPES,
        l1.fast,
        (*_ENTRY, "iodp", "iodf", "correction", "udrei", "udre"),
    ),
    "sbas_integrity": Content(
        "UDREI of type 6", {"L1": [6]}, l1.integrity, (*_ENTRY, "iodf", "applies", "udrei", "udre")
    ),
    "sbas_fast_degradation": Content(
        "degradation indicator (type 7)", {"L1": [7]}, l1.fast_degradation, (*_ENTRY, "iodp", "t_lat", "ai")
    ),
    "sbas_geo": Content("GEO navigation message (type 9)", {"L1": [9]}, l1.geo, (*own("geo"), "radius", "longitude")),
    "sbas_degradation": _whole_message("set of degradation parameters (type 10)", "L1", 10, "degradation"),
    "sbas_time": _whole_message("network time message (type 12)", "L1", 12, "network_time"),
    "sbas_almanacs": Content(
        "GEO almanac (type 17)",
        {"L1": [17]},
        l1.almanacs,
        ("satellite", *own("almanacs"), "t_almanac", "radius", "longitude"),
    ),
    "sbas_grid_masks": Content("point in a grid mask (type 18)", masks.GRID_MASKS, l1.grid_members, _PLACE),
    "sbas_long_term": Content(
        "long-term correction (types 24, 25)",
        {"L1": [24, 25]},
        l1.long_term,
        (*_ENTRY, "iodp", "velocity_code", *own("long_term")[1:]),
    ),
    "sbas_ionosphere": Content(
        "ionospheric delay (type 26)", {"L1": [26]}, l1.ionosphere, (*_PLACE, "mask_message", "delay", "givei", "give")
    ),
    "sbas_regions": Content("service region (type 27)", {"L1": [27]}, l1.regions, (*l1.REGION_HEADER, *own("regions"))),
    "sbas_covariance": Content(
        "covariance matrix (type 28)", {"L1": [28]}, l1.covariance, (*_ENTRY, "iodp", *own("covariance")[1:])
    ),
    "dfmc_corrections": Content(
        "L5 correction (type 32)",
        {"L5": [32]},
        l5.corrections,
        ("layout", "satellite", "in_mask", *own("corrections"), *_SIGMA),
    ),
    "dfmc_integrity": Content(
        "DFREI or DFRECI (types 0, 34 to 36)",
        l5.INTEGRITY_TYPES,
        l5.integrity,
        (*_ENTRY, "iodm", "dfreci", "dfrei", *_SIGMA),
    ),
    "dfmc_degradation": _whole_message("DFREI scale (type 37)", "L5", 37, "dfmc_degradation", "layout"),
    "dfmc_ephemeris": Content(
        "half of an SBAS ephemeris, with its other half (types 39, 40)",
        l5.EPHEMERIS_TYPES,
        l5.ephemerides,
        ("layout", "satellite", "partner_message", *l5.EPHEMERIS_COLUMNS, "radius", *_SIGMA),
    ),
    "dfmc_utc": _whole_message("UTC offset (type 42)", "L5", 42, "utc"),
    "dfmc_almanacs": Content(
        "L5 almanac (type 47)", {"L5": [47]}, l5.almanacs, ("layout", "satellite", *own("dfmc_almanacs"), "rollovers")
    ),
}
OF_PACKET = ("NID_GAC", "T_GAM", "sbas_type")


# The tables whose rows each speak of one satellite. A mask only lists them.
OF_SATELLITES = tuple(name for name, kind in CONTENTS.items() if "satellite" in kind.columns and name != "sbas_masks")


def content(name: str, d: Dissection, raw: bool = False) -> pl.DataFrame:
    """The table of every sound message, with `signal`, and with `bit`: where in the message each row begins."""
    return _rows(CONTENTS[name], d, of_types(d, CONTENTS[name].types), raw)


def content_in_parts(name: str, d: Dissection) -> Iterator[pl.DataFrame]:
    """For those who keep only a few of its columns, and so need never hold them all."""
    packets = sound_packets(d, CONTENTS[name].types)
    for first in range(0, max(packets.height, 1), _PACKETS_AT_ONCE):
        yield _rows(CONTENTS[name], d, sbas_batch(d, packets.slice(first, _PACKETS_AT_ONCE)), False)


def _rows(kind: Content, d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    rows = batch.beside(kind.build(d, batch, raw), *OF_PACKET, "layout", "M_GAM_offset")
    bit = (pl.col("M_GAM_offset") + pl.col("offset")).cast(pl.Int16)
    return rows.select("number", "signal", *OF_PACKET, *kind.columns, bit=bit)
