"""session.*: the order of a session, its versions, and its requests."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import allocations
from analyzer.findings.codes import DEDUCED, found
from analyzer.findings.runs import lasting, overdue
from analyzer.layout.listing import meanings
from analyzer.link.exchanges import answers, requests
from analyzer.link.sessions import OUTSIDE_A_SESSION, control_messages, ga_messages, with_states
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import TRACK_HEADER_BITS
from analyzer.protocols.airgap.variables import M_GAERR

_KIND = pl.col("NID_MESSAGE")
_ON_AN_ALLOCATED_STREAM = (
    nid.GA_MESSAGE,
    nid.ACTIVE_DATA,
    nid.STREAM_SUSPENDED,
    nid.REQUEST_ACTIVE_DATA,
    nid.SUSPEND_STREAM,
)


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _order(d)
    yield from _versions(d)
    waiting = requests(d).filter(pl.col("answered").is_null())
    waiting = overdue(d, waiting.with_columns(due=pl.col("arrival") + d.settings.answer_timeout / 1000))
    wording = f"No message {{}} answers this request ({DEDUCED})."
    yield found(waiting, "session.unanswered", wording, "answer", bit=0)
    errors = control_messages(d).filter(NID_MESSAGE=nid.SESSION_ERROR)
    said = pl.lit(meanings(M_GAERR, errors["M_GAERR"])).str.to_lowercase().str.replace(" ga ", " GA ")
    wording = f"Trackside reports error {{}}: {{}} (clause {M_GAERR.clause})."
    yield found(errors, "session.error", wording, "M_GAERR", said, bit=TRACK_HEADER_BITS)


def _order(d: Dissection) -> Iterator[pl.DataFrame]:
    table = with_states(d, ga_messages(d).select("number", "party", "stream", "NID_MESSAGE", "NID_GAMS", "direction"))
    state, stream_state = pl.col("state"), pl.col("stream_state")
    # What trackside had on its way when the train asked to terminate is lawful.
    closed = state.is_in(["initiating", "closed"]) | (
        (state == "terminating") & (pl.col("direction") == "train_to_track")
    )
    outside = (closed & ~_KIND.is_in(OUTSIDE_A_SESSION)).fill_null(False)
    yield found(
        runs(d, table.filter(outside), "stream", "NID_MESSAGE", "state_since", apart=inf),
        "session.order",
        f"Message {{}} needs an established session, but this one is {{}} since message {{}} ({DEDUCED}).{{}}",
        *("NID_MESSAGE", "state", "state_since", lasting()),
        bit=0,
    )
    misplaced = (_KIND.is_in(_ON_AN_ALLOCATED_STREAM) & (stream_state == "not allocated")) | (
        (_KIND == nid.GA_MESSAGE) & (stream_state == "suspended")
    )
    yield found(
        runs(d, table.filter(misplaced, ~outside), "stream", "NID_MESSAGE", "stream_since", apart=inf),
        "session.order",
        f"Message {{}} needs an allocated stream, but stream {{}} is {{}} since message {{}} ({DEDUCED}).{{}}",
        *("NID_MESSAGE", "NID_GAMS", "stream_state", "stream_since", lasting()),
        bit=TRACK_HEADER_BITS,
    )
    granted = table.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED, state="closed").join(answers(d), on="number")
    yield found(
        granted.filter(pl.col("request").fill_null(0) < pl.col("state_since")),
        "session.order",
        f"Message 60 answers a message 170, but none came since message {{}} closed the session ({DEDUCED}).",
        "state_since",
        bit=0,
    )


def _versions(d: Dissection) -> Iterator[pl.DataFrame]:
    control, offers = control_messages(d), airgap(d).table("versions")
    established = (
        control.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED)
        .join(answers(d), on="number", maintain_order="left")
        .drop_nulls("request")
    )
    yield found(
        _not_offered(established, offers, ["M_GAVER"], _version("M_GAVER")),
        "session.version",
        "The session takes version {}, but message {} offered {} (deduced from clauses 4.3.1 and 5.4.1).",
        *(_version("M_GAVER"), "request", "offered"),
        bit=TRACK_HEADER_BITS,
    )
    asked = control.filter(NID_MESSAGE=nid.ALLOCATE_STREAM).select("number", "stream", "party", request="number")
    services = airgap(d).table("service_versions", "NID_GAS", "M_GASVER")
    service = pl.format("service {} version {}", "NID_GAS", _version("M_GASVER"))
    yield found(
        _not_offered(
            as_of(allocations(d), asked, "stream").drop_nulls("request"), services, ["NID_GAS", "M_GASVER"], service
        ),
        "session.version",
        "The stream takes {}, but message {} offered {} (deduced from clauses 4.3.2 and 5.4.2).",
        *(service, "request", "offered"),
        bit=TRACK_HEADER_BITS + 9,
    )
    used = asked.join(airgap(d).table("packets", "M_GAVER").drop_nulls("M_GAVER"), on="number", maintain_order="left")
    used = as_of(
        used,
        control.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).select("number", "party", agreed="M_GAVER", since="number"),
        "party",
    )
    yield found(
        used.filter(pl.col("M_GAVER") != pl.col("agreed")),
        "session.version",
        "Packet 51 has GA version {}, but message {} agreed on {} (deduced from clause 4.3.2).",
        *(_version("M_GAVER"), "since", _version("agreed")),
        bit=pl.col("offset"),
    )


def _not_offered(chosen: pl.DataFrame, offers: pl.DataFrame, keys: list[str], said: pl.Expr) -> pl.DataFrame:
    """The choices that their `request` lacks, with what it `offered`."""
    offers = offers.select(*keys, request="number")
    listed = offers.group_by("request").agg(offered=said.str.join(", "))
    strangers = chosen.join(offers, on=["request", *keys], how="anti").join(listed, on="request", how="left")
    return strangers.with_columns(pl.col("offered").fill_null("none"))


def _version(column: str) -> pl.Expr:
    return pl.format("{}.{}", pl.col(column) // 256, pl.col(column) % 256)
