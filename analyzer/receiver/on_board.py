"""What a train holds for each satellite at one moment, and whether it may use it.

The rules are those of ICAO Annex 10 outside precision approach. EUG 20E085, which rules the on-board, is not public.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.gnss import orbits, satellites
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.epochs import gps_seconds
from analyzer.gnss.sbas.contents import content
from analyzer.layout.buffer import Ints
from analyzer.link.packets import periods
from analyzer.link.timeline import deselections, timeline
from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS

Row = dict[str, Any]

# The data sets that each band corrects, by system, and the seconds that its correction lasts.
_CORRECTED = {"sbas_l1": ({"G": "lnav"}, 360), "sbas_l5": ({"G": "lnav", "E": "fnav"}, 612)}
_MEMORY_SECONDS = 612
_STOPPED = {
    "do_not_use": "the stream says do not use",
    "timeout": "the stream has timed out",
    "suspension": "the stream is suspended",
}


@dataclass(frozen=True)
class Holding:
    """A satellite, by one data set and one SBAS band. `problem` is empty if it is usable."""

    satellite: str
    target: tuple[int, int]  # the message that the row rests on, and a bit in it
    problem: str = ""
    source: str | None = None
    status: str | None = None
    issue: int | None = None
    age: float | None = None  # seconds since t_oe
    place: Ints | None = None
    metres: float | None = None
    sbas: str | None = None
    sbas_status: str | None = None
    corrected_issue: int | None = None
    matches: bool | None = None


@dataclass(frozen=True)
class OnBoard:
    """The tables from which any moment can be looked up quickly."""

    dissection: Dissection
    corrections: pl.DataFrame

    @classmethod
    def of(cls, d: Dissection) -> "OnBoard":
        for table in (ephemerides, satellites.reports, timeline):
            table(d)
        parts = (
            content(name, d).select("number", "satellite", source=pl.lit(source), issue=pl.col(issue).cast(pl.Int16))
            for name, source, issue in (("sbas_long_term", "sbas_l1", "iod"), ("dfmc_corrections", "sbas_l5", "iodn"))
        )
        return cls(d, pl.concat(parts).drop_nulls().sort("number", maintain_order=True))

    def at(self, number: int) -> list[Holding]:
        """For the train of this message, once it has received it."""
        d = self.dissection
        message = headers(d).row(number - 1, named=True)
        sets = ephemerides(d).filter(pl.col("number") <= number, party=message["party"])
        sets = sets.unique(["satellite", "source", "epoch"], keep="last", maintain_order=True)
        sets = sets.filter(pl.col("epoch") >= pl.col("epoch").max().over("satellite", "source") - pl.col("validity"))
        now = gps_seconds(d)[number - 1]
        places = orbits.positions(sets, sets["epoch"].to_numpy().max(initial=0) if now is None else now)
        held: dict[tuple[str, str], list[Row]] = {}
        for row, place in zip(
            sets.with_columns(age=pl.lit(now, pl.Float64) - pl.col("epoch")).to_dicts(), places, strict=True
        ):
            held.setdefault((row["satellite"], row["source"]), []).append(row | {"place": place})
        reports = self._latest(satellites.reports(d), message)
        reports = {key: row for key, row in reports.items() if key[1] in _CORRECTED}
        if not (bands := {source for _, source in reports}):
            return [_holding(satellite, newest[-1]) for (satellite, _), newest in sorted(held.items())]
        corrections, stopped = self._latest(self.corrections, message), self._stopped(message)
        wanted = {key for key, row in reports.items() if row["status"] != "not_monitored"}
        wanted |= {(name, band) for name, kind in held for band in bands if _CORRECTED[band][0].get(name[0]) == kind}
        return [
            _augmented(
                key,
                held.get((key[0], _CORRECTED[key[1]][0].get(key[0][0], "")), []),
                reports.get(key),
                corrections.get(key),
                stopped,
            )
            for key in sorted(wanted)
        ]

    def _latest(self, table: pl.DataFrame, message: Row) -> dict[tuple[str, str], Row]:
        """By satellite and source, the train's last row of a table that is in the order of the messages."""
        messages = headers(self.dissection)
        is_recent = (messages["party"] == message["party"]) & (
            messages["arrival"] >= message["arrival"] - _MEMORY_SECONDS
        )
        bounds = pl.Series([int(np.argmax(is_recent.to_numpy())) + 1, message["number"] + 1], dtype=pl.Int32)
        first, end = table["number"].search_sorted(bounds)
        rows = table[first:end]
        rows = of_message(messages, rows.filter(is_recent.gather(rows["number"] - 1)), "stream", "arrival")
        rows = rows.unique(["satellite", "source"], keep="last").with_columns(
            age=message["arrival"] - pl.col("arrival")
        )
        return {(row["satellite"], row["source"]): row for row in rows.to_dicts()}

    def _stopped(self, message: Row) -> dict[int, str]:
        """Why each stream is of no use just then. A gap is bridged by the data before it."""
        begun = timeline(self.dissection).filter(pl.col("since") <= round(message["arrival"], 6))
        latest = begun.unique("stream", keep="last").select("stream", "state")
        lives = periods(self.dissection).filter(pl.col("number") <= message["number"]).unique("stream", keep="last")
        stopped = {stream: _STOPPED.get(state, "") for stream, state in latest.iter_rows()}
        # Said in the capture's last message, it has no time in the timeline.
        stopped |= dict.fromkeys(
            deselections(self.dissection).filter(number=message["number"])["stream"], _STOPPED["do_not_use"]
        )
        return stopped | dict.fromkeys(lives.filter(pl.col("state").is_null())["stream"], "there is no session")


def _data_set_problem(data_set: Row | None) -> str:
    if data_set is None:
        return "no data set"
    if data_set["status"] != "healthy":
        return f"its data set says {data_set['status']}"
    return "its data set has expired" if (data_set["age"] or 0) > data_set["validity"] else ""


def _holding(satellite: str, data_set: Row) -> Holding:
    own = {name: data_set[name] for name in ("source", "status", "issue", "age", "place", "metres")}
    return Holding(satellite, (data_set["number"], data_set["offset"]), _data_set_problem(data_set), **own)


def _augmented(
    key: tuple[str, str], sets: list[Row], report: Row | None, correction: Row | None, stopped: dict[int, str]
) -> Holding:
    """A correction may name an earlier data set, which the train then goes on using. L1 names it by its low 8 bits."""
    satellite, band = key
    if correction and correction["age"] > _CORRECTED[band][1]:
        correction = None
    modulus = 256 if band == "sbas_l1" else 1024
    matching = [row for row in sets if correction and row["issue"] % modulus == correction["issue"]]
    data_set = (matching or sets)[-1] | {"status": sets[-1]["status"]} if sets else None
    problems = (
        stopped.get(report["stream"], "") if report else "SBAS does not report on it",
        "its SBAS status has timed out" if report and report["age"] > INTEGRITY_SECONDS else "",
        f"SBAS says {report['status'].replace('_', ' ')}" if report and report["status"] != "healthy" else "",
        _data_set_problem(data_set),
        "no correction" if correction is None else "" if matching else "the correction is for another issue of data",
    )
    base = _holding(satellite, data_set) if data_set else Holding(satellite, (0, 0))
    return replace(
        base,
        target=(report["number"], report["bit"]) if report else base.target,
        problem=next(filter(None, problems), ""),
        metres=report["metres"] if report else None,
        sbas=band,
        sbas_status=report["status"] if report else None,
        corrected_issue=correction["issue"] if correction else None,
        matches=bool(matching) if correction and sets else None,
    )
