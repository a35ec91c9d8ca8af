"""Data sets as a RINEX navigation file."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from analyzer.capture import Capture
from analyzer.gnss.datasets import data_sets
from analyzer.gnss.ephemerides import ephemerides
from analyzer.protocols import rinex
from analyzer.protocols.airgap.galileo import SISA_METRES
from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND, WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, PI

_START = datetime.fromtimestamp(GPS_EPOCH // SECOND, UTC)

Row = dict[str, Any]


def sound_sets(capture: Capture, kind: str) -> pl.DataFrame:
    """Raw, with `epoch` and `sent`. What several trains got, or one got again, is there once."""
    d = capture.dissection
    times = ephemerides(d).filter(source=kind).select("number", "offset", "epoch", "sent")
    sets = capture.narrowed(data_sets(d, kind, raw=True)).join(times, on=["number", "offset"], maintain_order="left")
    return sets.unique([*rinex.FIELDS[kind], "epoch"], keep="first", maintain_order=True)


def lines(sets: dict[str, pl.DataFrame], version: int) -> Iterator[str]:
    yield f"{4.02 if version == 4 else 3.04:9.2f}{'':11}{'N: GNSS NAV DATA':20}{'M: MIXED':20}RINEX VERSION / TYPE"
    yield f"{'Airgap Analyzer':40}{datetime.now(UTC):%Y%m%d %H%M%S} UTC PGM / RUN BY / DATE"
    yield f"{'The airgap lacks L2 codes and flag, ISC L2C, ISC L5I5':60}COMMENT"
    yield f"{'and the BGD E5a/E1 of I/NAV. They are written as zero.':60}COMMENT"
    yield f"{'':60}END OF HEADER"
    rows = [(kind, row) for kind, table in sets.items() for row in table.iter_rows(named=True)]
    for kind, row in sorted(rows, key=lambda each: (each[1]["NID_GSV"], each[1]["epoch"])):
        if version == 4:
            yield f"> EPH {row['satellite']} {kind.upper()}"
        yield from _record(kind, row)


def _record(kind: str, row: Row) -> Iterator[str]:
    value = {name: row[name] * field.scale * rinex.factor(kind, name) for name, field in rinex.FIELDS[kind].items()}
    week, toe = divmod(row["epoch"], WEEK_SECONDS)
    toc = row["epoch"] + (value[rinex.CLOCK_EPOCHS[kind]] - toe + WEEK_SECONDS // 2) % WEEK_SECONDS - WEEK_SECONDS // 2
    sent = rinex.UNKNOWN_TIME if row["sent"] is None else int(row["sent"]) - week * WEEK_SECONDS
    value |= {"-": 0, "week": week, "sent": sent} | _worked_out(kind, row, value)
    for place, names in enumerate(rinex.LAYOUTS[kind]):
        opening = " " * 4 if place else f"{row['satellite']} {_START + timedelta(seconds=toc):%Y %m %d %H %M %S}"
        yield opening + "".join(f"{value[name]:19.12E}" for name in names)


def _worked_out(kind: str, row: Row, value: Row) -> Row:
    if kind == "lnav":
        return {"ura": rinex.NOMINAL_URA_METRES[row["M_LNAVURA"]], "fit": 6 if row["M_LNAVFI"] else 4}
    if kind == "cnav":
        health = row["M_CNAVSIGHEALTH"]
        return {
            "root": (value["M_CNAVDELTAA"] + CNAV_A_REF) ** 0.5,
            "node_rate": value["M_CNAVDELTAOMEGADOT"] + CNAV_OMEGA_DOT_REF * PI,
            "M_CNAVSIGHEALTH": health if row["health_bits"] == 3 else health // 2 * 4 + health % 2,
            "predicted": (row["epoch"] - value["T_CNAVTOP"] + WEEK_SECONDS // 2) // WEEK_SECONDS,
            "flags": row["M_CNAVALERT"] * rinex.ALERT_FLAG,
        }
    sisa = row["M_GALSISAE1E5B" if kind == "inav" else "M_GALSISAE1E5A"]
    health = sum(row[name] << place for name, (place, _) in rinex.HEALTH_BITS[kind].items())
    return {"sources": rinex.SOURCES[kind], "sisa": SISA_METRES.get(sisa, rinex.NO_SISA), "health": health}
