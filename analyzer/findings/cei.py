"""cei.*: the clock, ephemeris and integrity data sets."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting, recurring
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
from analyzer.protocols.airgap.messages import MESSAGE
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, WEEK_SECONDS

_AT_SET = pl.col("offset")
_IS_GPS = pl.col("source").is_in(["lnav", "cnav"])
_TITLE = pl.col("source").replace({name: source.title for name, source in SOURCES.items()})
_HOUR = 3600
_REUSE_SECONDS = 4 * _HOUR  # Galileo's count comes round within a day
_COMPARABLE_SECONDS = 4 * _HOUR  # between the epochs of two sets that describe one arc

_ISSUES = {
    "lnav": ["NID_LNAVIODC"],
    "cnav": ["T_CNAVTOE", "T_CNAVTOP"],
    "inav": ["NID_GALIODNAV"],
    "fnav": ["NID_GALIODNAV"],
}
# These may change under one issue of data.
_OUTSIDE_THE_ISSUE = ("HEALTH", "ALERT", "HS", "DVS", "WN", "URA", "SISA", "BGD", "TGD", "ISC")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    if not record_types_in(d) and not any(scope.group.name in KINDS for scope in airgap(d).decoded.scopes):
        return
    lnav = data_sets(d, "lnav", raw=False).filter(~pl.col("damaged"))
    low_bits = pl.col("NID_LNAVIODC") % 256
    yield found(
        _once_each(d, lnav.filter(pl.col("NID_LNAVIODE") != low_bits)),
        "cei.iod",
        "{} has IODE {}, but the low 8 bits of its IODC {} are {} (IS-GPS-200, 20.3.4.4).{}",
        *("satellite", "NID_LNAVIODE", "NID_LNAVIODC", low_bits, lasting()),
        bit=_AT_SET,
    )
    if RECIPES["lnav"].protocol in record_types_in(d):
        yield _at_odds(d)
    yield found(
        _once_each(d, lnav_epochs(d).filter(pl.col("T_LNAVTOE") != pl.col("T_LNAVTOC"))),
        "cei.epoch",
        "{} has t_oe {} s and t_oc {} s, which should be equal (IS-GPS-200, 20.3.4.4).{}",
        *("satellite", "T_LNAVTOE", "T_LNAVTOC", lasting()),
        bit=_AT_SET,
    )
    for kind in KINDS:
        yield _foreign(d, kind)
        yield _reused(d, kind)
    yield _expired(d)
    yield _future(d)
    yield _jumps(d)


def lnav_epochs(d: Dissection) -> pl.DataFrame:
    """Of every sound LNAV data set, also where a carrier recasts it."""
    parts = (data_sets(d, "lnav", raw=True), *(sets for carrier in CARRIERS for sets in carrier.passed_on(d, "lnav")))
    columns = ("number", "offset", "satellite", "T_LNAVTOE", "T_LNAVTOC")
    sets = pl.concat((part.filter(~pl.col("damaged")).select(columns) for part in parts), how="vertical_relaxed")
    return scaled_columns(sets, {name: fields_of(DATA_SETS["lnav"])[name] for name in columns[3:]}).sort("number")


def _at_odds(d: Dissection) -> pl.DataFrame:
    issues = {f"issue_{subframe}": pl.col(f"issue_{subframe}").mode().max() for subframe in (1, 2, 3)}
    frames = sound_frames(d, RECIPES["lnav"]).filter("at_odds").select("number", "sender", *issues)
    return found(
        recurring(d, frames, "sender", **{f"usual_{name}": issue for name, issue in issues.items()}),
        "cei.iod",
        "The subframes of {} keep disagreeing, for longer than a cutover: the low 8 bits of IODC are {}, and IODE is "
        "{} in subframe 2 and {} in subframe 3 (IS-GPS-200, 20.3.4.4). They make no data set; their health counts.{}",
        "sender",
        *(f"usual_{name}" for name in issues),
        lasting(),
    )


def _once_each(d: Dissection, sets: pl.DataFrame, *by: str) -> pl.DataFrame:
    """One row for each satellite. Retransmissions do not count."""
    if sets.height:
        sets = sets.join(transmissions(d).filter(pl.col("attempt") > 0), on="number", how="anti", maintain_order="left")
    return recurring(d, sets, "satellite", *by)


def _foreign(d: Dissection, kind: str) -> pl.DataFrame:
    return found(
        _once_each(d, data_sets(d, kind, raw=True).filter("foreign", ~pl.col("damaged"))),
        "cei.satellite",
        f"NID_GSV is {{}}, which is {{}}, but the data set is {KINDS[kind].title} (clause 4.4.2.9). "
        "It gives no status, accuracy or orbit.{}",
        *("NID_GSV", "satellite", lasting()),
        bit=_AT_SET,
    )


def _reused(d: Dissection, kind: str) -> pl.DataFrame:
    sets = data_sets(d, kind, raw=True).filter(~pl.col("damaged"), ~pl.col("foreign")).drop_nulls("satellite")
    keys = ["train_key", "satellite", *_ISSUES[kind]]
    sets = of_message(headers(d), sets, "train_key", "arrival").sort(keys, maintain_order=True)
    covered = [name for name in own_columns(MESSAGE, kind) if not any(word in name[2:] for word in _OUTSIDE_THE_ISSUE)]
    same_issue = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in keys) & (
        pl.col("arrival").diff() < _REUSE_SECONDS
    )
    changed = pl.concat_str(
        [pl.when(pl.col(name).diff() != 0).then(pl.lit(name)) for name in covered], separator=", ", ignore_nulls=True
    )
    sets = sets.with_columns(changed=changed, previous=pl.col("number").shift()).filter(
        same_issue, pl.col("changed") != ""
    )
    return found(
        _once_each(d, sets),
        "cei.reused",
        f"{{}} has the same {' and '.join(_ISSUES[kind])} as in message {{}}, but another {{}}; "
        "one issue of data names one content (clause 4.2).{}",
        *("satellite", "previous", "changed", lasting()),
        bit=_AT_SET,
    )


def _expired(d: Dissection) -> pl.DataFrame:
    """A train that asks for the last several sets is sent old ones lawfully, so only the newest is judged."""
    sets = ephemerides(d).join(answers(d), on="number", how="left", maintain_order="left")
    newest = pl.col("epoch") == pl.col("epoch").max().over(pl.coalesce("request", "number"), "satellite", "source")
    age = pl.col("sent") - pl.col("epoch")
    return found(
        _once_each(d, sets.filter(newest, age > pl.col("validity")), "source"),
        "cei.expired",
        "The {} data set of {} is sent {} h after its t_oe, and is valid for {} h after it ({}).{}",
        *(_TITLE, "satellite", figure(age / _HOUR, 2), figure(pl.col("validity") / _HOUR)),
        pl.when(_IS_GPS).then(pl.lit("IS-GPS-200, 20.3.4.4")).otherwise(pl.lit("Galileo OS SDD")),
        lasting(),
        bit=_AT_SET,
    )


def _future(d: Dissection) -> pl.DataFrame:
    ahead = pl.col("epoch") - pl.col("sent")
    is_gps_week = ~_IS_GPS & ((ahead / WEEK_SECONDS).round() == GALILEO_WEEK_0)
    hint = f" N_GALWN seems to hold the GPS week, which is {GALILEO_WEEK_0} more than Galileo's."
    return found(
        _once_each(d, ephemerides(d).filter(ahead > pl.col("lead")), "source"),
        "cei.future",
        "The {} data set of {} is sent {} h before its t_oe in GPS week {}; none is on the air more than {} h before "
        "(deduced from its fit interval).{}{}",
        *(_TITLE, "satellite", figure(ahead / _HOUR, 2), pl.col("epoch") // WEEK_SECONDS),
        *(figure(pl.col("lead") / _HOUR), pl.when(is_gps_week).then(pl.lit(hint)).otherwise(pl.lit("")), lasting()),
        bit=_AT_SET,
    )


def _jumps(d: Dissection) -> pl.DataFrame:
    """Orbits are compared where both are good: between their epochs for GPS, and at the later one for Galileo."""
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
    jumps = later.with_columns(jump=jump, previous=earlier["number"]).filter(jump > d.settings.orbit_jump)
    return found(
        _once_each(d, jumps, "source"),
        "cei.orbit",
        f"{{}} lies {{}} m from where the data set in message {{}} puts it; "
        f"up to {d.settings.orbit_jump} m is expected (a setting: no clause gives a limit).{{}}",
        *("satellite", figure("jump", 0), "previous", lasting()),
        bit=_AT_SET,
    )
