"""The state of each train's session and streams, as of each message.

The procedures are in EUG 20E085, which is not public, so they are deduced from the ICD's messages.
"""

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.listing import meanings
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import GA_MESSAGES
from analyzer.protocols.airgap.variables import M_GAVER

STATE = pl.Enum(["initiating", "established", "terminating", "closed"])
STREAM_STATE = pl.Enum(["not allocated", "allocated", "suspended"])
OUTSIDE_A_SESSION = (
    nid.SESSION_ESTABLISHED,
    nid.SESSION_ERROR,
    nid.SESSION_TERMINATED,
    nid.ACKNOWLEDGEMENT,
    nid.INITIATE_SESSION,
    nid.TERMINATE_SESSION,
)  # the messages that need none

_KIND = pl.col("NID_MESSAGE")
_OPENING = (nid.SESSION_ESTABLISHED, nid.STREAM_ALLOCATED, nid.INITIATE_SESSION)


@once
def ga_messages(d: Dissection) -> pl.DataFrame:
    """The headers of every sound GA message."""
    columns = (
        "number",
        "party",
        "dialogue",
        "stream",
        "NID_MESSAGE",
        "NID_GAMS",
        "M_ACK",
        "ticks",
        "direction",
        "arrival",
    )
    return headers(d).lazy().filter("trusted", _KIND.is_in(list(GA_MESSAGES))).select(columns).collect()


@once
def control_messages(d: Dissection) -> pl.DataFrame:
    """Those that are no part of a stream's flow, with M_GAVER and M_GAERR."""
    fields = airgap(d).table("messages", "M_GAVER", "M_GAERR").drop("offset", "index")
    fields = fields.filter(pl.col("M_GAVER").is_not_null() | pl.col("M_GAERR").is_not_null())
    return (
        ga_messages(d)
        .filter(~_KIND.is_in([nid.GA_MESSAGE, nid.ACKNOWLEDGEMENT]))
        .join(fields, on="number", how="left", maintain_order="left")
    )


@once
def party_ends(d: Dissection) -> pl.DataFrame:
    """For each party, the `end` of the time in which it was watched. Trains' own clocks cannot be compared."""
    ends = headers(d).group_by("party").agg(end=pl.col("arrival").max())
    return ends.with_columns(pl.col("end").max()) if d.records.rows["time"].count() else ends


@once
def transitions(d: Dissection) -> pl.DataFrame:
    """The messages that change a session's `state`. In an open one, a 170 changes nothing until its 60."""
    changes = {
        nid.INITIATE_SESSION: "initiating",
        nid.SESSION_ESTABLISHED: "established",
        nid.TERMINATE_SESSION: "terminating",
        nid.SESSION_TERMINATED: "closed",
    }
    state = pl.when(M_GAERR=0).then(pl.lit("closed")).otherwise(_KIND.replace_strict(changes, default=None))
    table = control_messages(d).with_columns(state=state.cast(STATE)).drop_nulls("state")
    before = pl.col("state").shift().over("party")
    # A capture that begins with the traffic of a session shows that one is open.
    in_use = ga_messages(d).lazy().filter(~_KIND.is_in(OUTSIDE_A_SESSION)).group_by("party")
    table = table.join(
        in_use.agg(in_use=pl.col("number").min()).collect(), on="party", how="left", maintain_order="left"
    )
    at_first = pl.when(pl.col("in_use") < pl.col("number").min().over("party")).then(pl.lit("established", STATE))
    settled = pl.when(_KIND != nid.INITIATE_SESSION).then("state").forward_fill().over("party").fill_null(at_first)
    idle = ((_KIND == nid.INITIATE_SESSION) & (settled == "established")) | (
        (_KIND == nid.TERMINATE_SESSION) & (before == "closed")
    )
    # A second 60 with no 170 before it repeats the first, and starts nothing.
    repeated = (_KIND == nid.SESSION_ESTABLISHED) & (_KIND.shift().over("party") == nid.SESSION_ESTABLISHED)
    return table.filter(~(idle | repeated).fill_null(False)).select("number", "party", "state")


def with_states(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    """With the `state` and `stream_state` just before each message, and the messages that set them.

    They are empty where the capture does not tell: it began later, or lost what may have changed them.
    """
    after = (pl.col("number") + 1).alias("number")
    sessions = transitions(d).select(after, "party", "state", state_since="number")
    opened = transitions(d).filter(state="established").select(after, "party", opened="number")
    streams = control_messages(d).filter(_KIND.is_in([nid.STREAM_ALLOCATED, nid.STREAM_SUSPENDED]))
    streams = streams.select(after, "stream", allocated=_KIND == nid.STREAM_ALLOCATED, stream_since="number")
    doubts = headers(d).lazy().filter("damaged", _KIND.is_in(_OPENING).fill_null(True))
    messages = as_of(as_of(as_of(messages, sessions, "party"), opened, "party"), streams, "stream")
    messages = as_of(messages, doubts.select(after, "party", doubt="number").collect(), "party")
    since, doubt = pl.max_horizontal("opened", "stream_since"), pl.col("doubt").fill_null(0)
    stream_state = pl.when(since == pl.col("opened")).then(0).when("allocated").then(1).otherwise(2)
    return messages.with_columns(
        state=pl.when(pl.col("state_since") > doubt).then("state"),
        stream_state=pl.when(since > doubt).then(stream_state).cast(pl.UInt8).cat.to(STREAM_STATE),
        stream_since=since,
    ).drop("opened", "allocated", "doubt")


def losses(d: Dissection) -> pl.DataFrame:
    """Where the capture itself lost bytes, so that an absent message proves nothing."""
    return headers(d).select("number", "party", "arrival").filter(d.records.rows["code"] == "frame.lost")


@once
def sessions(d: Dissection) -> pl.DataFrame:
    """One row for each session, from its first message `number` to its `last`."""
    messages = ga_messages(d).select("number", "party", "NID_MESSAGE")
    control = control_messages(d)
    begins = control.filter(_KIND == nid.INITIATE_SESSION, _KIND.shift().over("party").ne_missing(nid.INITIATE_SESSION))
    messages = as_of(messages, begins.select("number", "party", begun="number"), "party")
    table = messages.group_by("party", "begun").agg(
        pl.col("number").min(), last=pl.col("number").max(), messages=pl.len()
    )
    table = table.sort("number").with_columns(session=pl.int_range(1, pl.len() + 1).over("party"))
    facts = (
        as_of(control, table.select("number", "party", "session"), "party")
        .group_by("party", "session")
        .agg(
            version=pl.col("M_GAVER").filter(_KIND == nid.SESSION_ESTABLISHED).last(),
            streams=pl.col("NID_GAMS").filter(_KIND == nid.STREAM_ALLOCATED).n_unique(),
            suspensions=(_KIND == nid.STREAM_SUSPENDED).sum(),
            resumptions=(_KIND == nid.RESUME_STREAM).sum(),
            refused=(pl.col("M_GAERR") == 0).any(),
            terminated=_KIND.is_in([nid.SESSION_TERMINATED, nid.TERMINATE_SESSION]).any(),
        )
    )
    table = table.join(facts, on=["party", "session"], how="left", maintain_order="left")
    followed = pl.col("session") < pl.col("session").max().over("party")
    ending = pl.when("refused").then(pl.lit("refused")).when("terminated").then(pl.lit("terminated"))
    final = headers(d).select("time", "arrival")[table["last"] - 1]
    return of_message(headers(d), table, "train", "time", "arrival").with_columns(
        pl.col("streams", "suspensions", "resumptions").fill_null(0),
        start="time",
        end=final["time"],
        seconds=(final["arrival"] - pl.col("arrival")).round(6),
        version=meanings(M_GAVER, table["version"]),
        opening=pl.when(pl.col("begun").is_null()).then(pl.lit("before the capture")).otherwise(pl.lit("initiated")),
        ending=ending.when(followed).then(pl.lit("reconnected")).otherwise(pl.lit("open")),
    )
