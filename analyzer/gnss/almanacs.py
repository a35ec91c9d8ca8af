"""The almanacs of GPS and Galileo in one form, from any carrier. Angles are in semicircles."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.broadcast import full_week, gathered, in_frames
from analyzer.gnss.carriers.carrier import Tables
from analyzer.gnss.datasets import SATELLITE
from analyzer.layout.columns import schema
from analyzer.protocols.navigation import parameters
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF

ELEMENTS = ("e", "sqrt_a", "i0", "omega0", "omega_dot", "omega", "m0", "af0", "af1")
_SCHEMA = schema(
    number=pl.Int32,
    offset=pl.Int16,
    satellite=SATELLITE,
    source=pl.String,
    sender=pl.String,
    model=pl.String,  # whose layout it has, which says what `health` means: lnav, midi, reduced, inav or fnav
    health=pl.Int16,
    issue=pl.Int16,
    WN=pl.Int64,  # as sent
    weeks=pl.Int64,  # after which WN comes round
    t_oa=pl.Int64,
    sent=pl.Float64,
    **dict.fromkeys(ELEMENTS, pl.Float64),
)

# By source and type: the type that holds the start of its almanac, and at most how many seconds and frames earlier.
# Each limit is short of the next turn of that type, which is about other satellites.
_BEGUN_IN = {
    "inav": ("word_type", {8: (7, 10, 5), 9: (8, 45, 22), 10: (9, 10, 5)}),
    "fnav": ("page_type", {6: (5, 75, 7)}),
}

_FRAME_NAMES = {"alm_time": "t_oa", "alm_week": "WN", "alm_iod": "issue", "alm_svid": "prn", "page_id": "prn"}


@once
def almanacs(d: Dissection, relayed: tuple[Tables, ...]) -> pl.DataFrame:
    """Return the almanacs in the satellites' frames, and those that the functions in `relayed` yield.

    Each is on the message that completes it, and has the GPS `week` of its t_oa if the time is known.
    """
    in_broadcast = (*_of_gps(d), *_of_galileo(d, "inav"), *_of_galileo(d, "fnav"))
    rows = gathered([*in_broadcast, *(part for find in relayed for part in find(d))], _SCHEMA)
    week = full_week(pl.col("WN").fill_null(0), pl.col("weeks"), pl.col("t_oa"))
    return rows.drop_nulls("satellite").with_columns(week=pl.when(pl.col("t_oa").is_not_null()).then(week))


def named(system: str, prn: pl.Expr) -> pl.Expr:
    """Empty for a number that no satellite has, such as the 0 of filler."""
    return (system + prn.cast(pl.String).str.zfill(2)).cast(SATELLITE, strict=False)


def _plain(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.rename(lambda name: _FRAME_NAMES.get(name, name.removeprefix("alm_")))


def as_elements(rows: pl.DataFrame, model: str, weeks: int) -> pl.DataFrame:
    """With each difference added to its reference."""
    of_galileo = model in _BEGUN_IN
    if model == "reduced":
        terms = {"sqrt_a": (pl.col("delta_a") + CNAV_A_REF).sqrt(), "i0": pl.lit(parameters.REDUCED_INCLINATION)}
        rows = rows.with_columns(**terms, e=0, omega=0, m0="phi0", omega_dot=CNAV_OMEGA_DOT_REF)
    elif of_galileo:
        root = pl.col("delta_sqrt_a") + parameters.GALILEO_A**0.5
        rows = rows.with_columns(sqrt_a=root, i0=pl.col("delta_i") + parameters.GALILEO_INCLINATION)
    else:
        rows = rows.with_columns(i0=pl.col("delta_i") + parameters.GPS_INCLINATION)
    if model in ("midi", "reduced"):
        rows = rows.with_columns(health=pl.col("l1_health") * 4 + pl.col("l2_health") * 2 + pl.col("l5_health"))
    satellite = named("E" if of_galileo else "G", pl.col("prn"))
    return rows.with_columns(satellite=satellite, model=pl.lit(model), weeks=weeks)


def _of_gps(d: Dissection) -> Iterator[pl.DataFrame]:
    # An LNAV page has no week: its t_oa is within half a week of its sending (IS-GPS-200 20.3.3.5.2.2).
    if (rows := in_frames(d, "lnav", "almanac", "page_id")) is not None:
        yield as_elements(_plain(rows), "lnav", 1)
    for group, model in (("almanac", "midi"), ("reduced_almanac", "reduced")):
        if (rows := in_frames(d, "cnav", group, "alm_week", "alm_time")) is not None:
            # No packet after one of PRN 0 is used (IS-GPS-200 30.3.3.4.6.2.1).
            used = rows.filter((pl.col("alm_prn") == 0).cum_sum().over("number") == 0)
            yield as_elements(_plain(used), model, 8192)


def _of_galileo(d: Dissection, source: str) -> Iterator[pl.DataFrame]:
    whole, starts, ends = (in_frames(d, source, group) for group in ("almanac", "almanac_start", "almanac_end"))
    if whole is None and ends is None:
        return
    frames = _chained(d, source)
    parts = [] if whole is None else [whole.join(frames, on="number", maintain_order="left")]
    if starts is not None and ends is not None:
        terms = [name for name in starts.columns if name.startswith("alm_")]
        begun = starts.select(*terms, before="number")
        joined = ends.join(frames, on="number").join(begun, on="before", suffix="_start", maintain_order="left")
        joined = joined.with_columns(pl.coalesce(n, f"{n}_start") for n in terms if n in ends.columns)
        if source == "fnav":
            node = pl.col("alm_omega0_high").cast(pl.Int32) * 4096 + pl.col("alm_omega0_low")
            joined = joined.with_columns(alm_omega0=(node / 2**15 + 1) % 2 - 1)
        parts.insert(0, joined.sort("number"))
    health = pl.col("e5a_health") if source == "fnav" else pl.col("e5b_health") * 4 + pl.col("e1b_health")
    for part in parts:
        yield as_elements(_plain(part).with_columns(health=health), source, 4)


def _chained(d: Dissection, source: str) -> pl.DataFrame:
    """The almanac's frames, each with the one `before` it on its signal if it goes on from that, and so its epoch."""
    selector, links = _BEGUN_IN[source]
    frames = in_frames(d, source, "frames")
    assert frames is not None
    frames = of_message(headers(d), frames, "arrival").with_columns(
        flow=d.records.rows["flow"].gather(frames["number"] - 1)
    )
    frames = frames.with_columns(count=pl.int_range(pl.len()).over("flow")).drop_nulls("alm_iod")

    def last(name: str) -> pl.Expr:
        return pl.col(name).shift().over("flow")

    follows = (pl.col("alm_iod") == last("alm_iod")) & pl.any_horizontal(
        (pl.col(selector) == kind)
        & (last(selector) == first)
        & (pl.col("arrival") - last("arrival")).is_between(0, seconds)
        & (pl.col("count") - last("count") <= count)
        for kind, (first, seconds, count) in links.items()
    )
    epoch = (pl.coalesce(name, pl.when(follows).then(last(name))) for name in ("alm_week", "alm_time"))
    return frames.select("number", "alm_iod", *epoch, before=pl.when(follows).then(last("number")))
