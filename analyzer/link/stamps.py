"""Check the order of the T_TRAIN stamps in each direction of a dialogue (SUBSET-026-3, 3.16.3)."""

import polars as pl

from analyzer.dissection.capture_gaps import capture_gaps
from analyzer.dissection.core import Dissection, as_of, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import CLOCK_TURN, FROM_TRAIN, OPENINGS, REORDERING, TICKS_PER_SECOND, clock_difference
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import PROCEDURE

IS_GA = pl.col("NID_MESSAGE").is_in(list(PROCEDURE))

_KIND, _NUMBER, _TICKS = pl.col("NID_MESSAGE"), pl.col("number"), pl.col("ticks")
_COLUMNS = ("number", "dialogue", "connection", "direction", "NID_MESSAGE", "ticks")
_ANSWERS = (nid.SESSION_ESTABLISHED, nid.SESSION_ERROR)


@once
def out_of_order(d: Dissection) -> pl.DataFrame:
    """Return the GA messages that their receiver rejects, because they are stamped no later than a `previous` one.

    That may be an ETCS message, and its stamp is `before`. Rejected messages that follow each other are one `streak`.
    """
    stamped = headers(d).lazy().filter("header_ok", _TICKS.is_not_null())
    # A `lane` is one direction of one dialogue, and so has one sender.
    stamped = stamped.select(*_COLUMNS, lane=pl.col("dialogue") * 2 + FROM_TRAIN)
    # Most senders' stamps simply rise, and need no closer look.
    senders = stamped.group_by("lane").agg(least=_TICKS.diff().min(), most=_TICKS.max() - _TICKS.min()).collect()
    troubled = senders.filter((pl.col("least") <= 0) | (pl.col("most") >= CLOCK_TURN // 2))["lane"]
    chosen = stamped if len(troubled) else stamped.clear()
    table = chosen.filter(pl.col("lane").is_in(troubled.implode())).sort("lane", maintain_order=True).collect()
    goes_on = pl.col("lane").diff() == 0
    table = table.with_columns(previous=pl.when(goes_on).then(_NUMBER.shift()), before=_TICKS.shift()).filter(IS_GA)
    # If the ETCS message before is itself out of order, compare with the GA message before that.
    outdone = goes_on & (clock_difference(_TICKS.shift(), pl.col("before")) > 0) & ~_is_back(pl.col("before"))
    table = table.with_columns(
        previous=pl.when(outdone).then(_NUMBER.shift()).otherwise("previous"),
        before=pl.when(outdone).then(_TICKS.shift()).otherwise("before"),
    )
    back = table.filter(pl.col("previous").is_not_null(), _is_back(pl.col("before"))).sort("number")
    if back.is_empty():
        return back.with_columns(streak=0)
    restarted = _restarts(d, back)
    table = table.with_columns(
        restarted=_NUMBER.is_in(restarted.implode()), back=_NUMBER.is_in(back["number"].implode())
    )
    return _with_the_overtaken(table)


def _is_back(before: pl.Expr) -> pl.Expr:
    return clock_difference(_TICKS, before) <= 0


def _with_the_overtaken(table: pl.DataFrame) -> pl.DataFrame:
    """Keep the messages whose stamp steps back, and those after them that are still behind the one that overtook them.

    A stamp that is more than REORDERING ahead is taken as wrong, so only the message after it is kept.
    """
    back, restarted = pl.col("back"), pl.col("restarted")
    overtook = ~restarted & (clock_difference(pl.col("before"), _TICKS) <= REORDERING * TICKS_PER_SECOND)
    table = table.with_columns(run=(back | pl.col("lane").diff().ne_missing(0)).cum_sum(), marks=back & overtook)
    table = table.with_columns(pl.col("previous", "before", "marks").first().over("run"))
    behind = pl.col("marks") & _is_back(pl.col("before")).cum_min().over("run")
    table = table.with_columns(wrong=(back & ~restarted) | behind.fill_null(False))
    table = table.with_columns(streak=(~pl.col("wrong") | (pl.col("lane").diff() != 0)).fill_null(True).cum_sum())
    return table.filter("wrong").drop("run", "marks", "wrong", "back", "restarted").sort("number")


def _restarts(d: Dissection, back: pl.DataFrame) -> pl.Series:
    """Find the steps back that a restart of the train explains. Trackside may use the old clock until it answers."""
    messages = headers(d).lazy().filter("header_ok", _KIND != nid.GA_MESSAGE).select(_COLUMNS).collect()
    openings = messages.filter(_KIND.is_in(OPENINGS)).select("number", "dialogue", opening="number")
    answers = messages.filter(_KIND.is_in(_ANSWERS)).select(_NUMBER + 1, "dialogue", answer="number")
    requests = messages.filter(FROM_TRAIN, IS_GA, _KIND != nid.ACKNOWLEDGEMENT)
    requests = requests.select("number", "dialogue", request="NID_MESSAGE", then="ticks")
    table = as_of(as_of(back, openings, "dialogue"), answers, "dialogue")
    table = table.join_asof(requests, on="number", by="dialogue", strategy="forward", check_sortedness=False)
    table = _with_unseen_openings(d, table)

    unseen = pl.when(pl.col("before") != _TICKS).then("unseen")
    opened = pl.max_horizontal("opening", unseen, 0)
    unheard = ~pl.col("dialogue").is_in(messages.filter(FROM_TRAIN)["dialogue"].unique().implode())
    answers_it = _KIND.is_in(_ANSWERS) & ((opened > pl.col("answer").fill_null(0)) | unheard)
    # A train that has restarted may acknowledge ETCS messages before its 170, which then is on the new clock too.
    on_new_clock = (clock_difference(pl.col("then"), pl.col("before")) < 0) & ~_is_ahead_of(pl.col("then"))
    precedes_it = FROM_TRAIN & (pl.col("request") == nid.INITIATE_SESSION) & on_new_clock
    return table.filter((opened > pl.col("previous")) | answers_it | precedes_it)["number"]


def _is_ahead_of(later: pl.Expr) -> pl.Expr:
    return clock_difference(_TICKS, later) > 0


def _with_unseen_openings(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """Add the latest message before which an opening may have been damaged or missed, as `unseen`."""
    damaged = headers(d).lazy().filter("damaged", _KIND.is_in(OPENINGS)).select("number", "connection").collect()
    gaps = capture_gaps(d).filter(_KIND.is_in([*OPENINGS, nid.SESSION_ESTABLISHED]).fill_null(True))
    gaps = pl.concat([damaged, gaps.select(pl.col("before").alias("number"), "connection")]).sort("number")
    table = as_of(table, gaps.drop_nulls().with_columns(here="number"), "connection")
    anywhere = gaps.filter(pl.col("connection").is_null()).select("number", anywhere="number")
    return table.join_asof(anywhere, on="number").with_columns(unseen=pl.max_horizontal("here", "anywhere"))
