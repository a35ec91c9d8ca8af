"""cei.*: the clock, ephemeris and integrity data sets."""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.findings.cases import NO_CASES, among
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import DEDUCED, ERROR, TRACKSIDE, WARNING, Cases, Need, rule
from analyzer.gnss import orbits
from analyzer.gnss.assembly import RECIPES, sound_frames
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.satellites import SOURCES
from analyzer.layout.decoded import own_columns
from analyzer.layout.listing import scaled_columns
from analyzer.layout.vocabulary import fields_of
from analyzer.link.exchanges import answers, transmissions
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, WEEK_SECONDS

_IS_GPS = pl.col("source").is_in(["lnav", "cnav"])
_TITLE = pl.col("source").replace({name: source.title for name, source in SOURCES.items()})
_START = pl.col("offset")  # of a data set, in its message
_HOUR = 3600
_REUSE_SECONDS = 4 * _HOUR  # Galileo's issues of data come round within a day
_COMPARABLE_SECONDS = 4 * _HOUR  # between the epochs of two sets that describe one arc

_ISSUES = {
    "lnav": ["NID_LNAVIODC"],
    "cnav": ["T_CNAVTOE", "T_CNAVTOP"],
    "inav": ["NID_GALIODNAV"],
    "fnav": ["NID_GALIODNAV"],
}
# These may change under one issue of data.
_OUTSIDE_THE_ISSUE = ("HEALTH", "ALERT", "HS", "DVS", "WN", "URA", "SISA", "BGD", "TGD", "ISC")


def _set_cases(noun: str, tables: Callable[[Dissection], list[pl.DataFrame]]) -> Cases:
    """A case for each row of these tables. A capture with no data set is spared the queries."""

    def numbers(d: Dissection) -> pl.Series:
        has_sets = record_types_in(d) or any(scope.group.name in KINDS for scope in airgap(d).decoded.scopes)
        return pl.concat(table["number"].cast(pl.Int32) for table in tables(d)) if has_sets else NO_CASES

    return Cases(noun, once(numbers))


def _undamaged(d: Dissection, kind: str, *, raw: bool = True) -> pl.DataFrame:
    return data_sets(d, kind, raw=raw).filter(~pl.col("damaged"))


def _on_sets(d: Dissection, sets: pl.DataFrame, wording: str, *by: str, bit: pl.Expr = _START, **values: Any) -> Found:
    """One finding for each satellite. Retransmissions do not count."""
    if sets.height:
        sets = sets.join(transmissions(d).filter(pl.col("attempt") > 0), on="number", how="anti", maintain_order="left")
    keys = ("satellite", *by)
    return found(sets, wording, per_dialogue(*keys), bit=bit, subject=keys, **values)


def _lnav_subframes(d: Dissection) -> list[pl.DataFrame]:
    return [sound_frames(d, RECIPES["lnav"])] if RECIPES["lnav"].protocol in record_types_in(d) else []


@rule(
    "cei.iod",
    ERROR,
    clause="IS-GPS-200 20.3.4.4",
    party=TRACKSIDE,
    when="IODE is not the low 8 bits of IODC",
    advice="Make trackside build a data set only from subframes of one issue of data.",
    cases=_set_cases("LNAV data set or subframe", lambda d: [_undamaged(d, "lnav"), *_lnav_subframes(d)]),
    fields=("NID_LNAVIODE", "NID_LNAVIODC"),
)
def iod(d: Dissection) -> Iterator[Found]:
    before = takewhile(lambda field: field.name != "NID_LNAVIODE", fields_of(DATA_SETS["lnav"]).values())
    is_airgap = pl.lit(d.records.rows["protocol"]).gather(pl.col("number") - 1) == "airgap"
    low_bits = pl.col("NID_LNAVIODC") % 256
    yield _on_sets(
        d,
        _undamaged(d, "lnav", raw=False).filter(pl.col("NID_LNAVIODE") != low_bits),
        "{satellite} has IODE {NID_LNAVIODE}, but the low 8 bits of its IODC {NID_LNAVIODC} are {low_bits} "
        "(IS-GPS-200, 20.3.4.4).{lasting}",
        bit=_START + is_airgap * sum(field.bits for field in before),
        low_bits=low_bits,
    )
    for frames in _lnav_subframes(d):
        issues = [f"issue_{subframe}" for subframe in (1, 2, 3)]
        yield found(
            frames.filter("at_odds").select("number", *issues, satellite="sender"),
            "The subframes of {satellite} keep disagreeing, for longer than a cutover: the low 8 bits of IODC are "
            "{usual_issue_1}, and IODE is {usual_issue_2} in subframe 2 and {usual_issue_3} in subframe 3 "
            "(IS-GPS-200, 20.3.4.4). They make no data set; their health counts.{lasting}",
            per_dialogue("satellite", **{f"usual_{name}": pl.col(name).mode().max() for name in issues}),
            subject=("satellite",),
        )


@rule(
    "cei.satellite",
    ERROR,
    clause="20E087 4.4.2.9",
    party=TRACKSIDE,
    when="The satellite is not of the packet's constellation",
    advice="Check trackside's numbering: NID_GSV is 0 for G01 and 74 for E01.",
    cases=_set_cases("data set in a message 64", lambda d: [_sent_by_trackside(d, kind) for kind in KINDS]),
)
def satellite(d: Dissection) -> Iterator[Found]:
    for kind, declared in KINDS.items():
        yield _on_sets(
            d,
            _undamaged(d, kind).filter("foreign"),
            "NID_GSV is {NID_GSV}, which is {satellite}, but the data set is {kind} (clause 4.4.2.9). "
            "It gives no status, accuracy or orbit.{lasting}",
            kind=declared.title,
        )


def _sent_by_trackside(d: Dissection, kind: str) -> pl.DataFrame:
    return of_message(headers(d), _undamaged(d, kind).select("number"), "NID_MESSAGE").drop_nulls()


@once
def _lnav_epochs(d: Dissection) -> pl.DataFrame:
    """The t_oe and t_oc of every undamaged LNAV data set, also where a carrier gives it in a form of its own."""
    parts = (data_sets(d, "lnav", raw=True), *(sets for carrier in CARRIERS for sets in carrier.passed_on(d, "lnav")))
    columns = ("number", "offset", "satellite", "T_LNAVTOE", "T_LNAVTOC")
    sets = pl.concat((part.filter(~pl.col("damaged")).select(columns) for part in parts), how="vertical_relaxed")
    return scaled_columns(sets, {name: fields_of(DATA_SETS["lnav"])[name] for name in columns[3:]}).sort("number")


@rule(
    "cei.epoch",
    WARNING,
    clause="IS-GPS-200 20.3.4.4",
    party=TRACKSIDE,
    when="In LNAV, t_oe differs from t_oc",
    advice="Make trackside take clock and ephemeris from the same issue of data.",
    cases=_set_cases("LNAV data set", lambda d: [_lnav_epochs(d)]),
)
def epoch(d: Dissection) -> Iterator[Found]:
    yield _on_sets(
        d,
        _lnav_epochs(d).filter(pl.col("T_LNAVTOE") != pl.col("T_LNAVTOC")),
        "{satellite} has t_oe {T_LNAVTOE} s and t_oc {T_LNAVTOC} s, which should be equal "
        "(IS-GPS-200, 20.3.4.4).{lasting}",
    )


@once
def _repeated_issues(d: Dissection, kind: str) -> pl.DataFrame:
    """The sets with the issue of data of a `previous` one, and the names of the fields that `changed` since."""
    sets = _undamaged(d, kind).filter(~pl.col("foreign")).drop_nulls("satellite")
    if sets.is_empty():
        return sets.with_columns(changed=pl.lit(""))
    keys = ["train_key", "satellite", *_ISSUES[kind]]
    sets = of_message(headers(d), sets, "train_key", "arrival").sort(keys, maintain_order=True)
    covered = [
        name for name in own_columns(DATA_SETS[kind], kind) if not any(word in name[2:] for word in _OUTSIDE_THE_ISSUE)
    ]
    same_issue = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in keys)
    changed = pl.concat_str(
        [pl.when(pl.col(name).diff() != 0).then(pl.lit(name)) for name in covered], separator=", ", ignore_nulls=True
    )
    sets = sets.with_columns(changed=changed, previous=pl.col("number").shift())
    return sets.filter(same_issue, pl.col("arrival").diff() < _REUSE_SECONDS)


@rule(
    "cei.reused",
    WARNING,
    clause="20E087 4.2",
    party=TRACKSIDE,
    when="One issue of data has two contents",
    advice="Compare the two data sets field by field, and both with a recording of the broadcast.",
    cases=_set_cases("repeated issue of data", lambda d: [_repeated_issues(d, kind) for kind in KINDS]),
)
def reused(d: Dissection) -> Iterator[Found]:
    for kind in KINDS:
        yield _on_sets(
            d,
            _repeated_issues(d, kind).filter(pl.col("changed") != ""),
            f"{{satellite}} has the same {' and '.join(_ISSUES[kind])} as in message {{previous:#}}, "
            "but another {changed}; one issue of data names one content (clause 4.2).{lasting}",
        )


_DATA_SETS = _set_cases("data set", lambda d: [ephemerides(d)])
_DATED = Need(
    "the data sets' time of sending is unknown",
    lambda d: among("number", ephemerides(d).filter(pl.col("sent").is_null())["number"]),
)


@rule(
    "cei.expired",
    WARNING,
    clause="IS-GPS-200 20.3.4.4",
    party=TRACKSIDE,
    when="A data set is sent past its validity",
    advice="Make trackside drop a data set once its fit interval is over.",
    cases=_DATA_SETS,
    needs=(_DATED,),
)
def expired(d: Dissection) -> Iterator[Found]:
    """A train that asks for the last several sets is sent old ones lawfully, so only the newest is judged."""
    sets = ephemerides(d).join(answers(d), on="number", how="left", maintain_order="left")
    newest = pl.col("epoch") == pl.col("epoch").max().over(pl.coalesce("request", "number"), "satellite", "source")
    age = pl.col("sent") - pl.col("epoch")
    yield _on_sets(
        d,
        sets.filter(newest, age > pl.col("validity")),
        "The {kind} data set of {satellite} is sent {hours:.2} h after its t_oe, and is valid for {valid_hours} h "
        "after it ({standard}).{lasting}",
        "source",
        kind=_TITLE,
        hours=age / _HOUR,
        valid_hours=pl.col("validity") / _HOUR,
        standard=Phrase(_IS_GPS, "IS-GPS-200, 20.3.4.4", "Galileo OS SDD"),
    )


@rule(
    "cei.future",
    WARNING,
    clause=DEDUCED,
    party=TRACKSIDE,
    when="A data set's reference time is further ahead than it can be",
    advice="Check the week number that trackside sends with the data set.",
    cases=_DATA_SETS,
    needs=(_DATED,),
)
def future(d: Dissection) -> Iterator[Found]:
    ahead = pl.col("epoch") - pl.col("sent")
    yield _on_sets(
        d,
        ephemerides(d).filter(ahead > pl.col("lead")),
        "The {kind} data set of {satellite} is sent {hours:.2} h before its t_oe in GPS week {week}; none is on the "
        "air more than {lead_hours} h before (deduced from its fit interval).{hint}{lasting}",
        "source",
        kind=_TITLE,
        hours=ahead / _HOUR,
        week=pl.col("epoch") // WEEK_SECONDS,
        lead_hours=pl.col("lead") / _HOUR,
        hint=Phrase(
            ~_IS_GPS & ((ahead / WEEK_SECONDS).round() == GALILEO_WEEK_0),
            f" N_GALWN seems to hold the GPS week, which is {GALILEO_WEEK_0} more than Galileo's.",
        ),
    )


@once
def _orbit_jumps(d: Dissection) -> pl.DataFrame:
    """Each data set that follows a `previous` one of its satellite, with the `jump` between their orbits in metres.

    Orbits are compared where both are good: between their epochs for GPS, and at the later epoch for Galileo.
    """
    keys = ("train_key", "satellite", "source")
    sets = ephemerides(d).sort(keys, maintain_order=True)
    apart = (pl.col("epoch").diff() + WEEK_SECONDS // 2) % WEEK_SECONDS - WEEK_SECONDS // 2
    # A satellite is set unhealthy while it manoeuvres, but CNAV's L5 bit is always set.
    usable = (pl.col("status") != "unhealthy") | (pl.col("source") == "cnav")
    same = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in keys)
    pairs = sets.select(same & usable & usable.shift() & (apart.abs() <= _COMPARABLE_SECONDS)).to_series().arg_true()
    later, earlier = sets.with_columns(apart=apart)[pairs], sets[pairs - 1]
    back = pl.when(_IS_GPS).then(pl.col("apart") / 2).otherwise(pl.col("apart").clip(upper_bound=0))
    time = later.select(pl.col("epoch") - back).to_series().to_numpy()
    jump = np.linalg.norm(orbits.positions(later, time) - orbits.positions(earlier, time), axis=1)
    return later.with_columns(jump=jump, previous=earlier["number"])


@rule(
    "cei.orbit",
    WARNING,
    clause=DEDUCED,
    party=TRACKSIDE,
    when="An orbit jumps from that of the previous data set",
    advice="Compare both data sets with a recording of the broadcast.",
    cases=_set_cases("pair of successive data sets of a satellite", lambda d: [_orbit_jumps(d)]),
)
def orbit(d: Dissection) -> Iterator[Found]:
    yield _on_sets(
        d,
        _orbit_jumps(d).filter(_orbit_jumps(d)["jump"].to_numpy() > d.settings.orbit_jump),
        "{satellite} lies {jump:.0} m from where the data set in message {previous:#} puts it; "
        "up to {limit} m is expected (a setting: no clause gives a limit).{lasting}",
        "source",
        limit=d.settings.orbit_jump,
    )
