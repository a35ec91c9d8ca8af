"""answer.content for navigation data: what a message 64 holds against what the train asked for.

Nothing in a message 64 says which request it answers, or that it answers one: trackside may split an answer, send
less than was asked, and push data unasked. So a data set is held against a request only where no such reading fits.
"""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.codes import found
from analyzer.findings.runs import lasting, recurring
from analyzer.gnss.datasets import KINDS
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.requests import asked
from analyzer.layout.columns import plural
from analyzer.link.exchanges import requests, transmissions
from analyzer.link.visibility import in_full_view
from analyzer.protocols.airgap import nid

_SUBJECT = ("dialogue", "source", "satellite")
_TITLE = pl.col("source").replace({kind: rules.title for kind, rules in KINDS.items()})
_AT_SET = pl.col("offset")
_LATEST_SECONDS = 60  # a data set that comes later than this after a request is no answer to it, however slow


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    if not any(scope.group.name == "requests" for scope in airgap(d).decoded.scopes):
        return
    delivered = _delivered(d)
    wishes = _wishes(d, delivered)
    sets = _matched(d, delivered, wishes)
    yield from _not_asked(d, _seen_whole(d, _strays(d, sets, wishes)), wishes)
    yield found(
        recurring(d, _seen_whole(d, _surplus(sets)), "source"),
        "answer.content",
        "The answer has {} of {} in {}, where N_LASTND in message {} asks for {} (clause 4.3.3).{}",
        *(plural(pl.col("sets"), "data set"), "satellite", _TITLE, "request", "allowed", lasting()),
        bit=_AT_SET,
    )


def _patience(d: Dissection) -> float:
    return d.settings.answer_timeout / 1000


def _longest_wait(d: Dissection) -> float:
    return max(_LATEST_SECONDS, _patience(d))


def _delivered(d: Dissection) -> pl.DataFrame:
    """Each data set, retransmissions aside, with how many of its subject had come `so_far`."""
    sets = ephemerides(d).select("number", "offset", "source", "satellite", "issue", "epoch")
    sets = sets.join(transmissions(d).filter(pl.col("attempt") > 0), on="number", how="anti", maintain_order="left")
    sets = of_message(headers(d), sets, "train_key", "dialogue", "arrival")
    return sets.with_columns(so_far=pl.col("number").cum_count().over(_SUBJECT).cast(pl.Int64))


def _wishes(d: Dissection, delivered: pl.DataFrame) -> pl.DataFrame:
    """Each satellite and kind that a `request` names.

    Those for the same that are in flight together are one `round`, and their counts add up to what is `allowed`.
    `had` is how many sets had come before the round.
    """
    wishes = of_message(headers(d), asked(d), "dialogue", "arrival", "header_ok").filter("header_ok")
    wishes = as_of(wishes, delivered.select("number", *_SUBJECT, "so_far"), *_SUBJECT).sort(*_SUBJECT, "number")
    so_far, count = pl.col("so_far").fill_null(0), pl.col("N_LASTND").cast(pl.Int64)
    same = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in _SUBJECT)
    last_is_open = (so_far.diff() < count.shift()) & (pl.col("arrival").diff() <= _longest_wait(d))
    begins = ~(same & last_is_open).fill_null(False)
    return wishes.select(
        "number",
        *_SUBJECT,
        request="number",
        asked_at="arrival",
        round=begins.cum_sum(),
        allowed=count.cum_sum() - pl.when(begins).then(count.cum_sum() - count).forward_fill(),
        had=pl.when(begins).then(so_far).forward_fill(),
    ).sort("number", maintain_order=True)


def _matched(d: Dissection, delivered: pl.DataFrame, wishes: pl.DataFrame) -> pl.DataFrame:
    """Each data set with the latest wish for it, whether it came `prompt` after that, and whether it `fits`.

    It fits if it is still owed, or if it comes promptly and no other request has been made since.
    """
    latest = wishes.select("number", "dialogue", latest="request").unique("number", maintain_order=True)
    sets = as_of(as_of(delivered, wishes, *_SUBJECT), latest, "dialogue")
    waited = pl.col("arrival") - pl.col("asked_at")
    prompt = waited <= _patience(d)
    owed = (waited <= _longest_wait(d)) & (pl.col("so_far") - pl.col("had") <= pl.col("allowed"))
    fits = owed | (prompt & (pl.col("request") == pl.col("latest")))
    return sets.with_columns(prompt=prompt.fill_null(False), fits=fits.fill_null(False))


def _strays(d: Dissection, sets: pl.DataFrame, wishes: pl.DataFrame) -> pl.DataFrame:
    """The data sets that are not owed, in a message that must be the answer to a `request`.

    It must be so if it alone brings something that was asked for, or if the request gets nothing else.
    """
    strays = sets.filter(~pl.col("fits")).drop("request")
    if strays.is_empty():
        return strays.with_columns(request="number")
    fitting = sets.filter("fits")
    needed = fitting.filter("prompt", pl.col("number").n_unique().over("round") == 1)
    among_others = strays.join(needed.group_by("number").agg(pl.col("request").max()), on="number")
    served = wishes.filter(pl.col("round").is_in(fitting["round"].unique().implode()))["request"]
    replies = of_message(
        headers(d), requests(d).select(request="number", number="answered").drop_nulls(), "NID_MESSAGE"
    )
    settled = pl.concat([served, replies.filter(NID_MESSAGE=nid.SESSION_ERROR)["request"]])
    waiting = wishes.filter(~pl.col("request").is_in(settled.implode())).select(
        "number", "dialogue", "request", "asked_at"
    )
    alone = strays.drop("asked_at").join(fitting, on="number", how="anti", maintain_order="left")
    instead = as_of(alone, waiting, "dialogue").filter(pl.col("arrival") - pl.col("asked_at") <= _patience(d))
    return pl.concat([among_others, instead.select(among_others.columns)]).sort("number", "offset", "request")


def _not_asked(d: Dissection, strays: pl.DataFrame, wishes: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if strays.is_empty():
        return
    kinds = wishes.group_by("request").agg(kinds="source", wanted=_TITLE.unique(maintain_order=True).str.join(" and "))
    strays = strays.join(kinds, on="request", maintain_order="left")
    of_its_kind = pl.col("kinds").list.contains(pl.col("source"))
    yield found(
        recurring(d, strays.filter(~of_its_kind), "source"),
        "answer.content",
        "Message {} asks for {}, but this answer holds {} (Q_GNSSNDT, clause 4.4.2.4).{}",
        *("request", "wanted", _TITLE, lasting()),
        bit=_AT_SET,
    )
    yield found(
        recurring(d, strays.filter(of_its_kind), "source"),
        "answer.content",
        "This answer holds {} of {}, which message {} does not select (M_GSVMASK, clause 4.4.2.12).{}",
        *(_TITLE, "satellite", "request", lasting()),
        bit=_AT_SET,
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


def _seen_whole(d: Dissection, sets: pl.DataFrame) -> pl.DataFrame:
    """An unseen request may have asked for the set, and an unseen answer would make it a push."""
    around = sets.with_columns(since=pl.col("arrival") - _patience(d), until=pl.col("arrival") + _patience(d))
    return in_full_view(d, around, nid.REQUEST_NAVIGATION_DATA, nid.NAVIGATION_DATA)
