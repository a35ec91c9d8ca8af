"""Correct the known ways in which RINEX writers depart from the standard, and name each in a warning."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from analyzer.protocols import rinex
from analyzer.protocols.airgap.galileo import SISA_METRES
from analyzer.protocols.gnss_time import DAY_SECONDS, WEEK_SECONDS
from analyzer.protocols.orbit import PI
from analyzer.readers.text.rinex.records import remark

_HOUR = 3600
_LONGEST_FIT = 146  # hours (IS-GPS-200, 20.3.4.4)
_LEAST_FILLER = 999_000  # nines, as in 0.9999E+09
_INCLINATIONS = (0.26, 0.34)  # of both constellations, in semicircles
_NODE_RATES = (-4e-9, -1e-9)  # likewise; in radians they lie below -5e-9
_NOTHING = pl.lit(None, pl.Float64)
_SENT, _EPOCH = pl.col("sent"), pl.col("epoch")

# Seconds from t_oc to the time of transmission, modulo a week, as writers differ on which week the latter counts from.
DELAY = (_SENT - _EPOCH + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2


@dataclass(frozen=True)
class Quirk:
    """One departure from the standard.

    In the records where it `shows`, the columns get the values that were `meant`.
    """

    words: str
    shows: pl.Expr
    meant: dict[str, pl.Expr]


def corrected(values: dict[str, pl.DataFrame], warnings: list[str]) -> dict[str, pl.DataFrame]:
    """Correct every quirk in the values of each kind of data set, and warn of those that were found."""
    mended, seen = {}, dict[str, list[pl.DataFrame]]()
    for kind, table in values.items():
        for quirk in _quirks(kind) if table.height else ():
            shows = (quirk.shows & pl.col("whole")).fill_null(False)
            if (records := table.filter(shows)).height:
                seen.setdefault(quirk.words, []).append(records.select("line"))
                table = table.with_columns(
                    pl.when(shows).then(value).otherwise(name).alias(name) for name, value in quirk.meant.items()
                )
        mended[kind] = table
    for words, parts in seen.items():
        remark(warnings, pl.concat(parts), words)
    return mended


def _quirks(kind: str) -> Iterator[Quirk]:
    yield from _of_times(kind)
    yield from _of_angles(kind)
    yield from _of_lnav() if kind == "lnav" else _of_cnav() if kind == "cnav" else _of_galileo()


def _is_whole(value: pl.Expr, least: int, most: int) -> pl.Expr:
    """Tell whether a value is a whole number in this range."""
    return value.is_between(least, most) & (value == value.round())


def _of_times(kind: str) -> Iterator[Quirk]:
    # A time of transmission of 0 is a filler, unless t_oc is also close to the start of a week.
    on_air = DELAY.is_between(-2 * _HOUR, 2 * _HOUR) if kind in ("lnav", "cnav") else DELAY.is_between(0, 4 * _HOUR)
    yield Quirk(
        "The time of transmission is blank or a filler, so t_oc stands for it",
        _SENT.is_null()
        | (_SENT.abs() >= _LEAST_FILLER)
        | (_SENT.is_in([-1.0, 0.0, float(WEEK_SECONDS)]) & ~on_air)
        | (~_SENT.is_between(0, WEEK_SECONDS) & (DELAY.abs() > DAY_SECONDS)),
        {"sent": _EPOCH % WEEK_SECONDS},
    )
    if kind == "cnav":
        return
    name = rinex.ORBIT_EPOCHS[kind]
    toe = pl.col(name)
    yield Quirk(
        "t_oe counts from another week than its own, and was reduced to its own",
        (toe != _EPOCH % WEEK_SECONDS) & ((toe - _EPOCH) % WEEK_SECONDS == 0),
        {name: toe % WEEK_SECONDS},
    )
    weeks = (((_EPOCH - toe) / WEEK_SECONDS).round(), (_EPOCH + DELAY) // WEEK_SECONDS)
    is_other = pl.all_horizontal(pl.col("week").ne_missing(week) & week.is_not_null() for week in weeks)
    rolls_over = pl.any_horizontal((pl.col("week") - week) % 1024 == 0 for week in weeks).fill_null(False)
    for words, shows in (("is modulo 1024, or Galileo's own", rolls_over), ("is not that of the date", ~rolls_over)):
        yield Quirk(f"The week number {words}, so the date gave the week", is_other & shows, {})


def _of_angles(kind: str) -> Iterator[Quirk]:
    fields = rinex.FIELDS[kind]
    in_semicircles = [name for name in fields if rinex.factor(kind, name) == PI]
    angles = [name for name in in_semicircles if fields[name].unit == "semicircle"]
    node_rate = "node_rate" if kind == "cnav" else next(name for name in fields if name.endswith("OMEGADOT"))
    rates = {name for name in in_semicircles if name not in angles and not name.endswith("OMEGADOT")} | {node_rate}
    inclination = next(name for name in angles if name.endswith("I0"))
    steps = pl.col(inclination) / fields[inclination].scale
    is_slow = pl.col(node_rate).is_between(*_NODE_RATES)
    is_flat = pl.col(inclination).is_between(*_INCLINATIONS) & (is_slow | ((steps - steps.round()).abs() < 0.005))
    yield Quirk(
        "Angles are in semicircles, not radians, and were read so",
        is_flat,
        {name: pl.col(name) * PI for name in angles}
        | {name: pl.col(name) * pl.when(is_slow).then(PI).otherwise(1) for name in rates},
    )
    # The largest angle on air is one step short of pi.
    half = {name: fields[name].scale * PI / 2 for name in angles if name != inclination}
    turns = {name: ((pl.col(name) + PI + half[name]) / (2 * PI)).floor() for name in half}
    turns = {name: pl.when(turn.abs() == 1).then(turn).otherwise(0) for name, turn in turns.items()}
    yield Quirk(
        "An angle lies past pi, and was brought between -pi and pi",
        pl.any_horizontal(turn != 0 for turn in turns.values()),
        {name: pl.col(name) - turn * 2 * PI for name, turn in turns.items()},
    )


def _of_lnav() -> Iterator[Quirk]:
    ura, fit = pl.col("ura"), pl.col("fit")
    # No URA is under 2 m, so 0 and 1 must be indexes. A higher value is one if the whole file has only indexes.
    must_be_index = _is_whole(ura, 0, 1)
    could_be = _is_whole(ura, 0, 15)
    metres = ura.cast(pl.Int64, strict=False).replace_strict(
        dict(enumerate(map(float, rinex.NOMINAL_URA_METRES))), default=None
    )
    yield Quirk(
        "The GPS accuracy field holds the URA index, not metres, and was read so",
        must_be_index
        | (could_be & (must_be_index.any() & (could_be | ~ura.is_between(0, _LEAST_FILLER)).all()).over("part")),
        {"ura": metres},
    )
    yield Quirk("The fit interval holds the flag, not hours, and was read so", fit == 1, {"fit": pl.lit(6.0)})
    yield Quirk(
        "The fit interval is neither hours nor the flag, and was taken as unknown",
        (fit != 0) & ~fit.is_between(4, _LONGEST_FIT),
        {"fit": _NOTHING},
    )


def _of_cnav() -> Iterator[Quirk]:
    delays = {name: pl.col(name).abs() >= _LEAST_FILLER for name in rinex.CNAV_DELAYS}
    yield Quirk(
        "A group delay of CNAV is a filler, and was read as not available",
        pl.any_horizontal(delays.values()),
        {name: pl.when(is_filler).then(rinex.NO_CNAV_DELAY).otherwise(name) for name, is_filler in delays.items()},
    )
    yield Quirk(
        "The flags of CNAV are no set of bits, and were taken as unknown",
        ~_is_whole(pl.col("flags"), 0, 255),
        {"flags": _NOTHING},
    )


def _of_galileo() -> Iterator[Quirk]:
    sisa = pl.col("sisa")
    # No SISA is over 6 m, so a higher value must be an index. A lower one is if the whole file has only indexes.
    must_be_index = _is_whole(sisa, 7, max(SISA_METRES))
    is_all_indexes = (must_be_index.any() & (sisa == sisa.round()).all()).over("part")
    metres = sisa.cast(pl.Int64, strict=False).replace_strict(SISA_METRES | {255: rinex.NO_SISA}, default=None)
    yield Quirk(
        "The SISA field holds the index, not metres, and was read so",
        must_be_index | (sisa == 255) | (is_all_indexes & _is_whole(sisa, 0, 6)),
        {"sisa": metres},
    )
