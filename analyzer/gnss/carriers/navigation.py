"""The data sets of GPS and Galileo, whether from packets 215 to 218, from RINEX or from a receiver's frames."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.table import Table
from analyzer.gnss.assembly import RECIPES
from analyzer.gnss.carriers import frames
from analyzer.gnss.carriers.carrier import FIT_SECONDS, Carrier, Source
from analyzer.gnss.datasets import KINDS, L5_BIT, data_sets, with_status
from analyzer.gnss.epochs import WEEKS, gps_seconds
from analyzer.gnss.orbits import CNAV_ELEMENTS, keplerian
from analyzer.layout.columns import listed
from analyzer.layout.decoded import own_columns
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.gnss_time import DAY_SECONDS, WEEK_SECONDS

_HOUR = 3600
_IS_SOUND = ~pl.col("damaged") & ~pl.col("foreign") & pl.col("satellite").is_not_null()

# By kind: the elements, the issue of data, and for how long after t_oe the set is valid.
_MODELS = {
    "lnav": (keplerian("M_LNAV"), pl.col("NID_LNAVIODC"), (2 + pl.col("M_LNAVFI").cast(pl.Int32)) * _HOUR),
    "cnav": (CNAV_ELEMENTS, pl.lit(None), pl.lit(_HOUR * 3 // 2)),
    "inav": (keplerian("M_GAL"), pl.col("NID_GALIODNAV"), pl.lit(4 * _HOUR)),
    "fnav": (keplerian("M_GAL"), pl.col("NID_GALIODNAV"), pl.lit(4 * _HOUR)),
}
# How long before t_oe a set may be on the air. GPS begins half a fit interval before it, and the longest interval
# that the fit flag can stand for is 26 h. Galileo begins after it. Half an hour is added for a capture's clock.
_MARGIN = _HOUR // 2
_LEADS = {
    "lnav": pl.when(M_LNAVFI=1).then(13 * _HOUR).otherwise(2 * _HOUR) + _MARGIN,
    "cnav": pl.lit(2 * _HOUR + _MARGIN),
    "inav": pl.lit(_MARGIN),
    "fnav": pl.lit(_MARGIN),
}


def _reports(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from frames.reports(d)
    for kind in KINDS:
        sets = with_status(d, kind).filter(_IS_SOUND).with_columns(bit="offset", source=pl.lit(kind))
        yield sets.select(
            "number", "satellite", "bit", "source", "status", "index", "metres", reason=KINDS[kind].reason
        )


def _remarks(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from frames.remarks(d, [recipe.protocol for recipe in RECIPES.values()])
    satellite = pl.col("satellite").cast(pl.String).fill_null("?")
    for reports in _reports(d):
        # Every satellite sets the L5 bit, so that alone is no news.
        yield listed(reports.filter(pl.col("reason") != L5_BIT), pl.format("{} {}", satellite, "status"), "{}")
    for kind, rules in KINDS.items():
        yield listed(data_sets(d, kind, raw=True), satellite, rules.title + " {}", " ")


def _mentions(d: Dissection) -> Iterator[pl.DataFrame]:
    return (data_sets(d, kind, raw=True).rename({"offset": "bit"}) for kind in KINDS)


def _ephemerides(d: Dissection) -> Iterator[pl.DataFrame]:
    for kind, (elements, issue, validity) in _MODELS.items():
        sets = data_sets(d, kind, raw=False).with_columns(with_status(d, kind).select("status", "metres"))
        timed = sets.with_columns(sent=gps_seconds(d).gather(sets["number"] - 1))
        yield timed.filter(_IS_SOUND).select(
            *("number", "offset", "satellite", "status", "metres", "sent"),
            source=pl.lit(kind),
            issue=issue.cast(pl.Int16),
            epoch=_epoch(kind),
            validity=validity.cast(pl.Int32),
            lead=_LEADS[kind].cast(pl.Int32),
            **elements,
        )


def _epoch(kind: str) -> pl.Expr:
    """The t_oe nearest to the time of sending, unless the week field gainsays it.

    That field may be the week of any moment at which the set was on the air, which near a week's end is not t_oe's.
    """
    name, first, toe_name = WEEKS[kind]
    toe, sent = pl.col(toe_name).cast(pl.Int64), pl.col("sent")
    start = (pl.col(name).cast(pl.Int64) + first) * WEEK_SECONDS
    if kind == "lnav":
        era = 1024 * WEEK_SECONDS
        start += ((sent - start) / era).round().cast(pl.Int64).fill_null(0) * era
    nearest = ((sent - toe) / WEEK_SECONDS).round().cast(pl.Int64) * WEEK_SECONDS + toe
    on_air_from, on_air_until = nearest - _LEADS[kind], pl.min_horizontal(sent + _MARGIN, nearest + DAY_SECONDS)
    agrees = (on_air_from < start + WEEK_SECONDS) & (start <= on_air_until)
    return pl.when(agrees).then(nearest).otherwise(start + toe)


def _table(kind: str, d: Dissection, raw: bool) -> pl.DataFrame:
    return data_sets(d, kind, raw=raw)


CARRIER = Carrier(
    sources={
        "lnav": Source("LNAV", "URA", FIT_SECONDS),
        "cnav": Source("CNAV", "URA", FIT_SECONDS),
        "inav": Source("I/NAV", "SISA", FIT_SECONDS),
        "fnav": Source("F/NAV", "SISA", FIT_SECONDS),
    },
    reports=_reports,
    remarks=_remarks,
    mentions=_mentions,
    ephemerides=_ephemerides,
    tables={
        kind: Table(
            f"{rules.title} data set",
            ("number", "time", "satellite", *own_columns(DATA_SETS[kind], kind), "train", "damaged"),
            partial(_table, kind),
        )
        for kind, rules in KINDS.items()
    },
)
