"""Read RINEX navigation files, versions 2 to 4. Each GPS and Galileo record becomes the data set that was broadcast."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.encoder import encode
from analyzer.protocols import rinex
from analyzer.protocols.airgap import galileo, gps
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.protocols.gnss_time import DAY_SECONDS, GALILEO_WEEK_0, WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, PI
from analyzer.readers import unread
from analyzer.readers.records import Records, conformed
from analyzer.readers.text.hexlog.columns import utc_times
from analyzer.readers.text.lines import opening_of
from analyzer.readers.text.rinex import quirks
from analyzer.readers.text.rinex.records import FIRST_LABEL, records_of, remark, values_of

_SLOTS = {name: slot for slot, name in SATELLITES.items()}
_MOST_URA_METRES = 2**15  # writers give index 15 as 8192 m, or up to this
_ON_AIR = (-9000, DAY_SECONDS)  # seconds from t_oc
_TEXT = pl.col("text")


def read(lines: pl.DataFrame) -> Records | None:
    """Read the data sets of a RINEX file. Return None if the lines are not RINEX."""
    if not opening_of(lines, 20).str.to_uppercase().str.contains(FIRST_LABEL, literal=True).any():
        return None
    warnings: list[str] = []
    version, records = records_of(lines, warnings)
    values = quirks.corrected({kind: values_of(records, kind) for kind in DATA_SETS}, warnings)
    sets, lacking = {kind: _raw(table, kind) for kind, table in values.items()}, {"M_LNAVALERT"}
    if not (values["lnav"]["fit"].fill_null(0) > 0).all():
        lacking.add("M_LNAVFI")
    if values["cnav"]["flags"].has_nulls():
        lacking.add("M_CNAVALERT")
    invalid = pl.concat(table.filter(~pl.col("valid")).select("line", "impossible") for table in sets.values())
    damaged = pl.concat([invalid, records.filter(kind="damaged").select("line")], how="diagonal").sort("line")
    for (name,), skipped in damaged.group_by("impossible", maintain_order=True):
        remark(warnings, skipped, f"Skipped, as no broadcast can have that {name}" if name else "Skipped as damaged")
    if others := Counter(records.filter(~pl.col("kind").is_in([*DATA_SETS, "damaged"]))["kind"]):
        warnings.append(
            f"Skipped, as the airgap does not carry them: {', '.join(f'{n:,} {name}' for name, n in others.items())}."
        )
    buffer, rows = _encoded({kind: table.filter("valid") for kind, table in sets.items()})
    read = Records(f"RINEX {version}", buffer, rows, "Line", warnings=tuple(warnings), lacking=frozenset(lacking))
    return replace(read, unread=unread.of_lines(damaged.select(origin="line").with_columns(time=None)))


def _raw(values: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Convert values to the integers that were broadcast, and add the GPS second at which each set was `sent`.

    A set is `valid` if it is complete and every value fits its field. `impossible` names the first that does not.
    """
    fields, delay = rinex.FIELDS[kind], quirks.DELAY
    sent = pl.col("epoch") + delay
    # The broadcast week is that of transmission (IS-GPS-200, 20.3.3.3.1.1), where RINEX has that of t_oe.
    week = pl.when(delay.is_between(*_ON_AIR)).then(sent).otherwise("epoch") // WEEK_SECONDS
    scaled = {name: pl.col(name) / rinex.factor(kind, name) for name in fields if name in values.columns}
    scaled[rinex.CLOCK_EPOCHS[kind]] = pl.col("epoch") % WEEK_SECONDS
    scaled["NID_GSV"] = pl.col("satellite").replace_strict(_SLOTS, default=None, return_dtype=pl.Int64)
    scaled |= _lnav(week) if kind == "lnav" else _cnav(week) if kind == "cnav" else _galileo(kind, week)
    table = values.select(
        "line",
        "whole",
        sent=sent,
        **{name: scaled[name].cast(pl.Float64) / field.scale for name, field in fields.items()},
    )
    fits = {
        name: pl.col(name).round().is_between(field.raw_range[0], field.raw_range[-1])
        & ((field.scale != 1) | ((pl.col(name) - pl.col(name).round()).abs() < 0.01))
        for name, field in fields.items()
    }
    return table.with_columns(
        pl.col(list(fields)).round().cast(pl.Int64, strict=False),
        valid=pl.all_horizontal("whole", pl.col("sent") >= 0, *fits.values()).fill_null(False),
        impossible=pl.coalesce(pl.when("whole", ~test).then(pl.lit(name)) for name, test in fits.items()),
    )


def _if_possible(name: str, is_possible: pl.Expr, raw: pl.Expr) -> pl.Expr:
    """Return `raw` where the value `name` is possible. Elsewhere return -1, which fits no field."""
    return pl.when(is_possible).then(raw.cast(pl.Float64)).when(pl.col(name).is_not_null()).then(-1)


def _lnav(week: pl.Expr) -> dict[str, pl.Expr]:
    ura = pl.col("ura")
    index = pl.sum_horizontal(ura > bound for bound in gps.LNAV_URA_METRES.values())
    return {
        "M_LNAVURA": _if_possible("ura", ura.is_between(0, _MOST_URA_METRES), index),
        "N_LNAVWN": week % 1024,
        "M_LNAVFI": pl.col("fit").fill_null(0) > 4,
        "M_LNAVALERT": pl.lit(0),
    }


def _cnav(week: pl.Expr) -> dict[str, pl.Expr]:
    return {
        "M_CNAVDELTAA": pl.col("root") ** 2 - CNAV_A_REF,
        "M_CNAVDELTAOMEGADOT": pl.col("node_rate") / PI - CNAV_OMEGA_DOT_REF,
        "T_CNAVTOE": pl.col("epoch") % WEEK_SECONDS,
        "N_CNAVWN": week,
        "M_CNAVALERT": pl.col("flags").fill_null(0) // rinex.ALERT_FLAG % 2,
        **{name: pl.col(name).fill_null(rinex.NO_CNAV_DELAY) for name in ("M_CNAVISCL1CA", "M_CNAVISCL5Q5")},
    }


def _galileo(kind: str, week: pl.Expr) -> dict[str, pl.Expr]:
    metres, sisa, health = list(galileo.SISA_METRES.values()), pl.col("sisa"), pl.col("health")
    midpoints = pl.lit(pl.Series((np.array(metres[1:]) + metres[:-1]) / 2))
    is_napa = sisa == rinex.NO_SISA
    index = pl.when(is_napa).then(255).otherwise(midpoints.search_sorted(sisa))
    is_word = health.is_between(0, 2**9 - 1) & (health == health.round())
    return {
        "M_GALSISAE1E5B" if kind == "inav" else "M_GALSISAE1E5A": _if_possible(
            "sisa", is_napa | sisa.is_between(0, metres[-1] + 1e-6), index
        ),
        "N_GALWN": (week - GALILEO_WEEK_0) % 4096,
        **{
            name: _if_possible("health", is_word, health // 2**place % 2**bits)
            for name, (place, bits) in rinex.HEALTH_BITS[kind].items()
        },
    }


def _encoded(sets: dict[str, pl.DataFrame]) -> tuple[Buffer, pl.DataFrame]:
    """Encode the data sets as the airgap carries them, in order of transmission."""
    octets, tables, size = [], [], 0
    for kind, table in sets.items():
        encoded = encode(DATA_SETS[kind], table)
        places = {"start": encoded.starts + size, "length": encoded.lengths}
        time = utc_times((table["sent"] * 1000).round().cast(pl.Int64) * 10**6)
        tables.append(conformed(table.select(time, origin="line", **places).with_columns(protocol=pl.lit(kind))))
        octets.append(encoded.buffer.data)
        size += encoded.buffer.size
    return Buffer.of(*octets), pl.concat(tables).sort("time", "origin")
