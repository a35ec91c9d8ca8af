"""Work out whether both directions of each connection are in the capture, and which side sent what."""

from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_whole, once
from analyzer.dissection.groups import one_by_one
from analyzer.dissection.headers import headers, last_arrival
from analyzer.dissection.sent import DIRECTION
from analyzer.dissection.ticks import FROM_TRAIN
from analyzer.link.sessions import ga_messages
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import PROCEDURE

_KIND = pl.col("NID_MESSAGE")
_IN_FLIGHT_SECONDS = 2
_ANSWERS = [rule.answer for rule in PROCEDURE.values() if rule.answer and not PROCEDURE[rule.answer].unasked]


@once
def missing_directions(d: Dissection) -> pl.DataFrame:
    """Return each dialogue of GA messages that lacks a `direction`, with the `number` of its first message.

    A train may lawfully be silent for long, so its direction counts as captured if another train is heard.
    An exchange that the capture's start or end cuts through does not count as lacking its other half.
    A dialogue `is_ga` if it has a GA message other than 146, which ETCS also uses.
    """
    table = _sides(d)
    lacking = table.filter(
        (~pl.col("down") & (pl.col("needs_trackside") | (not _is_heard(d, "down"))))
        | (~pl.col("up") & (pl.col("needs_train") | (not _is_heard(d, "up"))))
    )
    direction = pl.when("down").then(pl.lit("train_to_track", DIRECTION)).otherwise(pl.lit("track_to_train", DIRECTION))
    return lacking.select("dialogue", "number", "is_ga", direction=direction)


def _is_heard(d: Dissection, side: str) -> bool:
    return _sides(d)[side].any() or (d.within is not None and _is_heard_in_any_group(d, side))


@of_whole
def _is_heard_in_any_group(d: Dissection, side: str) -> bool:
    return any(_sides(group)[side].any() for group in one_by_one(d))


@once
def _sides(d: Dissection) -> pl.DataFrame:
    """Say, for each dialogue of GA messages, whether anything goes `up` and `down`, and whether anything should."""
    sides = (
        headers(d).lazy().filter("header_ok").group_by("dialogue").agg(up=FROM_TRAIN.any(), down=(~FROM_TRAIN).any())
    )
    end, arrival = last_arrival(d), pl.col("arrival")
    at_start = (arrival < _IN_FLIGHT_SECONDS) & (end is not None)
    at_end = arrival > (inf if end is None else end - _IN_FLIGHT_SECONDS)
    needs_train = ((pl.col("M_ACK") == 1) & ~at_end) | (_KIND.is_in(_ANSWERS) & ~at_start)
    talks = (
        ga_messages(d)
        .lazy()
        .group_by("dialogue")
        .agg(
            pl.col("number").min(),
            needs_train=needs_train.any(),
            needs_trackside=~at_end.all(),
            is_ga=(_KIND != nid.ACKNOWLEDGEMENT).any(),
        )
    )
    return talks.join(sides, on="dialogue").sort("number").collect()


def lacks(d: Dissection, direction: str | None = None) -> pl.Expr:
    """Say whether a row's dialogue lacks this direction, or either."""
    missing = missing_directions(d)
    return pl.col("dialogue").is_in(
        (missing.filter(direction=direction) if direction else missing)["dialogue"].implode()
    )


def from_the_wrong_side(d: Dissection) -> pl.DataFrame:
    """Return the GA messages that went the other way than their number says, with the `source` that sent them.

    The side that opens a session is the train; failing that, the side that sends more of the train's messages.
    """
    rows = headers(d).select("number", "dialogue", "NID_MESSAGE", "direction", "header_ok", flow=d.records.rows["flow"])
    rows = rows.filter("header_ok")
    # Nothing is wrong if each direction of a dialogue has one flow, and no flow has both.
    ways = rows.select("dialogue", "direction", "flow").unique()
    if ways.select("dialogue", "direction").n_unique() == ways.select("dialogue", "flow").n_unique() == ways.height:
        return rows.clear().with_columns(source=pl.lit(""))
    flows = pl.DataFrame({"source": [flow.source for flow in d.records.flows]}).with_row_index("flow")
    rows = rows.join(flows.cast({"flow": pl.Int32}), on="flow", maintain_order="left")
    # Whether the message says that the dialogue's first source is the train.
    vote = (pl.col("source") == pl.col("source").first()) == FROM_TRAIN
    opener = vote.filter(_KIND.is_in([nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED])).first()
    wrong = (vote != pl.coalesce(opener, vote.mean() >= 0.5)) & (pl.col("source").n_unique() == 2)
    return rows.filter(wrong.over("dialogue"), _KIND.is_in(list(PROCEDURE)))
