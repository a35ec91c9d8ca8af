"""session.resume: a message 175 names the last message that the train received, so that one must have been sent."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import within_week
from analyzer.findings.cases import BOTH_DIRECTIONS, cases
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import TRAIN, WARNING, rule
from analyzer.link.sessions import ga_messages
from analyzer.link.visibility import in_full_view
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import DAY_SECONDS

_TRAIN_STREAM = ("train_key", "NID_GAMS")  # a train may resume on another connection what it had on the last
_SESSION = (nid.SESSION_ESTABLISHED, "session", "dialogue")
# A T_GAM that is further ahead than the first has not come yet. Beyond the second it may be of the week before.
_AHEAD_SECONDS = (60, DAY_SECONDS)


@once
def _resumptions(d: Dissection) -> pl.DataFrame:
    """The messages 175 that name a T_GAM."""
    resumes = ga_messages(d).filter(NID_MESSAGE=nid.RESUME_STREAM)
    if resumes.is_empty():
        return resumes
    named = airgap(d).table("messages", "T_GAM").filter(pl.col("T_GAM") < WEEK_MS).select("number", "T_GAM")
    return resumes.join(named, on="number", maintain_order="left")


@rule(
    "session.resume",
    WARNING,
    clause="20E087 5.3.7",
    party=TRAIN,
    when="A message 175 names a message that was not sent",
    advice="Make the train resume with the T_GAM of the last message that it received on that stream.",
    cases=cases("message 175", _resumptions),
    needs=(BOTH_DIRECTIONS,),
    looks_back=True,
)
def resume(d: Dissection) -> Iterator[Found]:
    resumes = _resumptions(d)
    sent = _stamps(d, ga_packets(d).filter(pl.col("T_GAM").is_in(resumes["T_GAM"].implode())))
    unknown = as_of(resumes, sent.select("number", *_TRAIN_STREAM, "T_GAM", sent="number"), *_TRAIN_STREAM, "T_GAM")
    if (unknown := unknown.filter(pl.col("sent").is_null())).is_empty():
        return
    sure = _within_the_capture(d, unknown).with_columns(since=-inf, until="arrival")
    yield found(
        in_full_view(d, sure, nid.GA_MESSAGE, nid.ACTIVE_DATA),
        "T_GAM is {T_GAM} ms, but no message of stream {NID_GAMS} had that stamp (clause 5.3.7). {latest}{lasting}",
        per_dialogue("NID_GAMS"),
        bit=d.icd.bit_in_message(nid.RESUME_STREAM, "T_GAM"),
        latest=Phrase(
            pl.col("last_sent").is_null(),
            "None had come yet.",
            "The last was {last_stamp} ms, in message {last_sent:#}.",
        ),
    )


def _stamps(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    return of_message(headers(d), packets.select("number", "T_GAM"), *_TRAIN_STREAM, "dialogue", "arrival")


def _latest(d: Dissection, rows: pl.DataFrame, kind: int, name: str, by: str) -> pl.DataFrame:
    """With the number of the latest message of this kind, or 0."""
    earlier = ga_messages(d).filter(NID_MESSAGE=kind).select("number", by, pl.col("number").alias(name))
    return as_of(rows, earlier, by).with_columns(pl.col(name).fill_null(0))


def _within_the_capture(d: Dissection, resumes: pl.DataFrame) -> pl.DataFrame:
    """The resumptions whose T_GAM cannot have been sent before the capture began, or in a session that it lacks."""
    flow = _stamps(d, ga_packets(d).filter("streamed", ~pl.col("damaged"), pl.col("T_GAM") < WEEK_MS))
    flow = _latest(d, flow.join(resumes, on=_TRAIN_STREAM, how="semi", maintain_order="left"), *_SESSION)
    flow = flow.select(
        "number",
        *_TRAIN_STREAM,
        first_stamp=pl.col("T_GAM").first().over("dialogue", "session", "NID_GAMS"),
        last_stamp="T_GAM",
        last_sent="number",
        last_arrival="arrival",
        last_dialogue="dialogue",
    )
    rows = _latest(d, as_of(resumes, flow, *_TRAIN_STREAM), *_SESSION)
    rows = _latest(d, _latest(d, rows, nid.ALLOCATE_STREAM, "asked", "stream"), nid.STREAM_ALLOCATED, "given", "stream")
    seen_from_its_start = (pl.col("session") < pl.col("asked")) & (pl.col("asked") < pl.col("given"))
    past_first, past_last = (
        within_week((pl.col("T_GAM") - pl.col(end)) / 1000) for end in ("first_stamp", "last_stamp")
    )
    same_session = (pl.col("last_dialogue") == pl.col("dialogue")) & (pl.col("last_sent") > pl.col("session"))
    ahead = past_last - (pl.col("arrival") - pl.col("last_arrival"))
    watched = (past_first >= 0) & (same_session | (past_last <= 0))
    return rows.filter(seen_from_its_start | watched | ahead.is_between(*_AHEAD_SECONDS))
