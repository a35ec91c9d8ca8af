"""Work out which ephemeris and clock data sets a train holds.

They are those that trackside sent it, and those in the --nav files, which stand for what it received from the
satellites itself.
"""

from pathlib import Path

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import data_sets
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.parameters import ionosphere_models
from analyzer.readers.joining.whole import read_files
from analyzer.receiver.state.holdings import SECOND, Held, held
from analyzer.receiver.state.reception import next_second

CORRECTED = {"L1": ("lnav",), "L5": ("lnav", "fnav")}  # the kinds that each band corrects

# Epochs are compared to this many seconds, as the set after a GPS upload has a slightly earlier t_oe.
_SAME_EPOCH = 600


@once
def _valid_sets(d: Dissection) -> pl.DataFrame:
    """Return the data sets that can give an orbit. An LNAV set whose IODE and IODC disagree may mix two sets."""
    mismatched = data_sets(d, "lnav", raw=True).filter(pl.col("NID_LNAVIODE") != pl.col("NID_LNAVIODC") % 256)
    mismatched = mismatched.select("number", "satellite", source=pl.lit("lnav"))
    sets = ephemerides(d).join(mismatched, on=mismatched.columns, how="anti", maintain_order="left")
    return sets.filter(pl.col("A") > 0).with_columns(bit=pl.col("offset").cast(pl.Int16))


@once
def nav_files(d: Dissection) -> dict[Path, Dissection]:
    settings = d.settings.for_references()
    return {path: Dissection(read_files([path], settings), settings) for path in map(Path, d.settings.nav)}


def klobuchar_models(d: Dissection, zero: float) -> pl.DataFrame:
    """Return the Klobuchar models of the --nav files and of a receiver's own log, sorted by `usable_from`.

    The airgap carries none.
    """
    own = ionosphere_models(d).drop_nulls("number")
    own = of_message(headers(d), own, "arrival").with_columns(sent=pl.col("arrival") + zero).drop("arrival")
    models = pl.concat([*map(ionosphere_models, nav_files(d).values()), own])
    # Models that a carrier relays are not asked for: they may be QZSS's, which are for its region alone.
    usable = models.filter(pl.col("model") == "klobuchar")
    return usable.with_columns(usable_from=pl.col("sent").fill_null(0)).sort("usable_from", maintain_order=True)


@once
def from_nav_files(d: Dissection) -> pl.DataFrame:
    """Return the data sets of the --nav files. Each is usable from its time of transmission, and has no `number`."""
    parts = [_valid_sets(d).clear()]
    for path, file in nav_files(d).items():
        sets = _valid_sets(file).drop_nulls("sent")
        if sets.is_empty():
            raise AnalyzerError(f"{path}: it holds no data set with a time of transmission, which --nav needs")
        parts.append(sets)
    sets = pl.concat(parts, how="vertical_relaxed")
    return sets.with_columns(number=pl.lit(None, pl.Int32), usable_from=pl.col("sent").round(3).ceil().cast(pl.Int64))


def train_sets(d: Dissection, train_key: int, zero: float) -> pl.DataFrame:
    """Return a train's data sets, sorted by `usable_from`: the GPS second from which it holds each.

    `set` is the row's index. `sent` is not a time here: it ranks the sets by epoch, so that `held` keeps the newest.
    """
    own = _valid_sets(d) if d.records.is_broadcast else _valid_sets(d).filter(train_key=train_key)
    own = of_message(headers(d), own, "arrival").with_columns(usable_from=next_second(pl.col("arrival"), zero))
    sets = pl.concat([from_nav_files(d), own.drop("arrival")], how="vertical_relaxed").sort(
        "usable_from", maintain_order=True
    )
    return sets.with_columns(sent=(pl.col("epoch") / _SAME_EPOCH).round().cast(pl.Int64)).with_row_index("set")


def newest(sets: pl.DataFrame) -> Held:
    """Return the lookup of each satellite's newest data set, which gives its status and its place in the sky."""
    expiry = (pl.col("epoch") + pl.col("validity")).alias("expiry")
    return held("data_set", sets, ("satellite",), "set", "status", "issue", "source", "epoch", expiry)


def named(sets: pl.DataFrame, band: str, layout: str | None) -> pl.DataFrame:
    """Add the `iod` by which corrections name each set. A set that can be named in two ways gets two rows.

    L1 uses the low eight bits of GPS's IODC, and L5's layout A all ten. With another layout, either is accepted.
    """
    low_bits = pl.when(source="lnav").then(pl.col("issue") % 256).otherwise("issue")
    names = [low_bits] if band == "L1" else [pl.col("issue")] if layout == "A" else [pl.col("issue"), low_bits]
    return pl.concat(sets.with_columns(iod=name.cast(pl.Int16)) for name in names)


def with_sets(corrections: pl.DataFrame, sets: pl.DataFrame) -> pl.DataFrame:
    """Add SET_COLUMNS to corrections, for the data set that each names. They are null if the train never holds it.

    The set is held from the second `set_from`, is valid until `set_expiry`, and is at `set_bit` of `set_message`.
    """
    keys = ("satellite", "iod")
    known = sets.group_by(*keys, "epoch").agg(
        set_from=pl.col("usable_from").min(),
        set_expiry=(pl.col("epoch") + pl.col("validity")).max(),
        set_message=pl.col("number").first(),
        set_bit=pl.col("bit").first(),
    )
    # Issue numbers are reused, so take the set whose epoch is nearest to the correction.
    return (
        corrections.cast({"iod": pl.Int16})
        .sort("sent")
        .join_asof(
            known.cast({"epoch": pl.Int64}).sort("epoch"),
            left_on="sent",
            right_on="epoch",
            by=keys,
            strategy="nearest",
            check_sortedness=False,
        )
    )


SET_COLUMNS = ("iod", "set_from", "set_expiry", "set_message", "set_bit")


def problems(expiry: pl.Expr) -> dict[str, pl.Expr]:
    """Map each reason for which a satellite's data set may be unusable to its condition."""
    return {
        "no data set is held": pl.col("set").is_null(),
        **{f"its data set says {status}": pl.col("status") == status for status in ("unhealthy", "marginal")},
        "its data set has expired": expiry < SECOND,
    }
