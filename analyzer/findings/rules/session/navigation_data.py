"""answer.content for navigation data: what a message 64 holds against what the train asked for.

Nothing in a message 64 says which request it answers, or that it answers one: trackside may split an answer, send
less than was asked, and push data unasked. So a data set is held against a request only where no such reading fits.
"""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, found
from analyzer.gnss.datasets import KINDS
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.requests import asked
from analyzer.link.exchanges import requests, transmissions
from analyzer.link.visibility import in_full_view
from analyzer.protocols.airgap import nid

_SUBJECT = ("dialogue", "source", "satellite")
_TITLE = pl.col("source").replace({kind: rules.title for kind, rules in KINDS.items()})
_LATEST_SECONDS = 60  # a data set that comes later than this after a request is no answer to it, however slow


def misfits(d: Dissection) -> Iterator[Found]:
    if not any(scope.group.name == "requests" for scope in airgap(d).decoded.scopes):
        return
    delivered = _delivered(d)
    requested = _requested(d, delivered)
    sets = _matched(d, delivered, requested)
    yield from _not_asked(_fully_captured(d, _unrequested(d, sets, requested)), requested)
    yield _on_sets(
        _fully_captured(d, _surplus(sets)),
        "The answer has {sets:data set} of {satellite} in {kind}, where N_LASTND in message {request:#} asks for "
        "{allowed} (clause 4.3.3).",
    )


def _on_sets(sets: pl.DataFrame, wording: str) -> Found:
    return found(
        sets, wording + "{lasting}", per_dialogue("source"), bit=pl.col("offset"), subject=("source",), kind=_TITLE
    )


def _answer_timeout(d: Dissection) -> float:
    return d.settings.answer_timeout / 1000


def _longest_wait(d: Dissection) -> float:
    return max(_LATEST_SECONDS, _answer_timeout(d))


def _delivered(d: Dissection) -> pl.DataFrame:
    """Each data set that is no retransmission, with how many of its satellite and kind had come `so_far`."""
    sets = ephemerides(d).select("number", "offset", "source", "satellite", "issue", "epoch")
    sets = sets.join(transmissions(d).filter(pl.col("attempt") > 0), on="number", how="anti", maintain_order="left")
    sets = of_message(headers(d), sets, "train_key", "dialogue", "arrival")
    return sets.with_columns(so_far=pl.col("number").cum_count().over(_SUBJECT).cast(pl.Int64))


def _requested(d: Dissection, delivered: pl.DataFrame) -> pl.DataFrame:
    """Each satellite and kind that a `request` names.

    Requests for the same satellite and kind that are open together are one `round`, and their N_LASTND add up to
    the number of sets `allowed`. `had` is how many such sets had come before the round.
    """
    requested = of_message(headers(d), asked(d), "dialogue", "arrival", "header_ok").filter("header_ok")
    requested = as_of(requested, delivered.select("number", *_SUBJECT, "so_far"), *_SUBJECT).sort(*_SUBJECT, "number")
    so_far, count = pl.col("so_far").fill_null(0), pl.col("N_LASTND").cast(pl.Int64)
    same = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in _SUBJECT)
    last_is_open = (so_far.diff() < count.shift()) & (pl.col("arrival").diff() <= _longest_wait(d))
    begins = ~(same & last_is_open).fill_null(False)
    return requested.select(
        "number",
        *_SUBJECT,
        request="number",
        asked_at="arrival",
        round=begins.cum_sum(),
        allowed=count.cum_sum() - pl.when(begins).then(count.cum_sum() - count).forward_fill(),
        had=pl.when(begins).then(so_far).forward_fill(),
    ).sort("number", maintain_order=True)


def _matched(d: Dissection, delivered: pl.DataFrame, requested: pl.DataFrame) -> pl.DataFrame:
    """Each data set with the latest request for it, whether it came `prompt` after that, and whether it `fits`.

    It fits if it is still owed, or if it comes promptly and no other request has been made since.
    """
    latest = requested.select("number", "dialogue", latest="request").unique("number", maintain_order=True)
    sets = as_of(as_of(delivered, requested, *_SUBJECT), latest, "dialogue")
    waited = pl.col("arrival") - pl.col("asked_at")
    prompt = waited <= _answer_timeout(d)
    owed = (waited <= _longest_wait(d)) & (pl.col("so_far") - pl.col("had") <= pl.col("allowed"))
    fits = owed | (prompt & (pl.col("request") == pl.col("latest")))
    return sets.with_columns(prompt=prompt.fill_null(False), fits=fits.fill_null(False))


def _unrequested(d: Dissection, sets: pl.DataFrame, requested: pl.DataFrame) -> pl.DataFrame:
    """The data sets that are not owed, in a message that must be the answer to a `request`.

    It must be so if it alone brings something that was asked for, or if the request gets nothing else.
    """
    unrequested = sets.filter(~pl.col("fits")).drop("request")
    if unrequested.is_empty():
        return unrequested.with_columns(request="number")
    fitting = sets.filter("fits")
    needed = fitting.filter("prompt", pl.col("number").n_unique().over("round") == 1)
    among_others = unrequested.join(needed.group_by("number").agg(pl.col("request").max()), on="number")
    served = requested.filter(pl.col("round").is_in(fitting["round"].unique().implode()))["request"]
    replies = of_message(
        headers(d), requests(d).select(request="number", number="answered").drop_nulls(), "NID_MESSAGE"
    )
    settled = pl.concat([served, replies.filter(NID_MESSAGE=nid.SESSION_ERROR)["request"]])
    waiting = requested.filter(~pl.col("request").is_in(settled.implode())).select(
        "number", "dialogue", "request", "asked_at"
    )
    alone = unrequested.drop("asked_at").join(fitting, on="number", how="anti", maintain_order="left")
    instead = as_of(alone, waiting, "dialogue").filter(pl.col("arrival") - pl.col("asked_at") <= _answer_timeout(d))
    return pl.concat([among_others, instead.select(among_others.columns)]).sort("number", "offset", "request")


def _not_asked(unrequested: pl.DataFrame, requested: pl.DataFrame) -> Iterator[Found]:
    if unrequested.is_empty():
        return
    kinds = requested.group_by("request").agg(
        kinds="source", wanted=_TITLE.unique(maintain_order=True).str.join(" and ")
    )
    unrequested = unrequested.join(kinds, on="request", maintain_order="left")
    of_its_kind = pl.col("kinds").list.contains(pl.col("source"))
    yield _on_sets(
        unrequested.filter(~of_its_kind),
        "Message {request:#} asks for {wanted}, but this answer holds {kind} (Q_GNSSNDT, clause 4.4.2.4).",
    )
    yield _on_sets(
        unrequested.filter(of_its_kind),
        "This answer holds {kind} of {satellite}, which message {request:#} does not select "
        "(M_GSVMASK, clause 4.4.2.12).",
    )


def _surplus(sets: pl.DataFrame) -> pl.DataFrame:
    """The data sets beyond N_LASTND, with how many `sets` there are.

    Over several messages only different sets count, and one more may be a push, if it is the newest.
    """
    sets = sets.filter("prompt", "fits").filter(pl.len().over("round") > pl.col("allowed"))
    in_message = pl.len().over("number", "round")
    is_new = pl.struct("round", "issue", "epoch").is_first_distinct()
    sets = sets.with_columns(is_new=is_new, newest=pl.col("epoch") == pl.col("epoch").cum_max().over("round"))
    different = pl.col("is_new").cum_sum().over("round")
    too_many = (in_message > pl.col("allowed")) | (
        pl.col("is_new") & (different > pl.col("allowed") + pl.col("newest"))
    )
    return sets.with_columns(sets=pl.max_horizontal(in_message, different)).filter(too_many)


def _fully_captured(d: Dissection, sets: pl.DataFrame) -> pl.DataFrame:
    """The sets near which the capture can have missed no request and no answer. Either could make a set lawful."""
    around = sets.with_columns(
        since=pl.col("arrival") - _answer_timeout(d), until=pl.col("arrival") + _answer_timeout(d)
    )
    return in_full_view(d, around, nid.REQUEST_NAVIGATION_DATA, nid.NAVIGATION_DATA)
