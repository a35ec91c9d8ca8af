"""session.*: the order of a session, its versions, and its requests."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import allocations, national_values
from analyzer.findings.codes import DEDUCED, cited, figure, found
from analyzer.findings.runs import folded, lasting
from analyzer.layout.listing import meanings
from analyzer.link.exchanges import ANSWERS, answers, requests
from analyzer.link.replies import overdue
from analyzer.link.sessions import control_messages
from analyzer.link.states import walk
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import TRACK_HEADER_BITS
from analyzer.protocols.airgap.variables import M_GAERR

_KIND = pl.col("NID_MESSAGE")
_NEGOTIATING = (nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED, nid.ALLOCATE_STREAM)


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _order(d)
    yield from _versions(d)
    yield _values(d)
    waiting = requests(d).filter(pl.col("answered").is_null())
    waiting = waiting.with_columns(due=pl.col("arrival") + d.settings.answer_timeout / 1000)
    unanswered = folded(d, overdue(d, waiting, [*ANSWERS.values(), nid.SESSION_ERROR]), "stream", "NID_MESSAGE")
    wording = f"No message {{}} answers this request ({DEDUCED}).{{}}"
    yield found(unanswered, "session.unanswered", wording, "answer", lasting(), bit=0)
    errors = folded(d, control_messages(d).filter(NID_MESSAGE=nid.SESSION_ERROR), "dialogue", "M_GAERR")
    said = pl.lit(meanings(M_GAERR, errors["M_GAERR"])).str.to_lowercase().str.replace(" ga ", " GA ")
    wording = f"Trackside reports error {{}}: {{}} (clause {M_GAERR.clause}).{{}}"
    yield found(errors, "session.error", wording, "M_GAERR", said, lasting(), bit=TRACK_HEADER_BITS)


def _order(d: Dissection) -> Iterator[pl.DataFrame]:
    keys = ("stream", "NID_MESSAGE", "of_stream", "state")
    alike = walk(d).breaches.group_by(*keys, "state_since", maintain_order=True)
    spells = alike.agg(pl.col("number", "NID_GAMS").first(), pl.col("count").sum(), pl.col("last").max())
    breaches = folded(d, spells, *keys)
    unasked = _KIND == nid.SESSION_ESTABLISHED
    yield found(
        breaches.filter(~pl.col("of_stream"), ~unasked),
        "session.order",
        f"Message {{}} needs an established session, but this one is {{}} since message {{}} ({DEDUCED}).{{}}",
        *("NID_MESSAGE", "state", "state_since", lasting()),
        bit=0,
    )
    yield found(
        breaches.filter("of_stream"),
        "session.order",
        f"Message {{}} needs an allocated stream, but stream {{}} is {{}} since message {{}} ({DEDUCED}).{{}}",
        *("NID_MESSAGE", "NID_GAMS", "state", "state_since", lasting()),
        bit=TRACK_HEADER_BITS,
    )
    yield found(
        breaches.filter(unasked),
        "session.order",
        f"Message 60 answers a message 170, but none came since message {{}} closed the session ({DEDUCED}).{{}}",
        *("state_since", lasting()),
        bit=0,
    )


def _values(d: Dissection) -> pl.DataFrame:
    return found(
        folded(d, national_values(d).filter(~pl.col("possible")), "stream"),
        "session.values",
        "These values give a T_GATIMEOUT of {} s and a T_NVGAMBUR of {} s, which no stream can keep "
        "(clauses 4.4.2.16 and 4.4.2.20). What rests on them is not judged.{}",
        *(figure(pl.col("T_GATIMEOUT") / 1000), figure(pl.col("T_NVGAMBUR") / 1000), lasting()),
        bit=pl.col("offset"),
    )


def _versions(d: Dissection) -> Iterator[pl.DataFrame]:
    control, offers = control_messages(d), airgap(d).table("versions")
    established = (
        control.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED)
        .join(answers(d), on="number", maintain_order="left")
        .drop_nulls("request")
    )
    established = _surely_asked(d, established)
    yield found(
        _not_offered(d, established, offers, ["M_GAVER"], _version("M_GAVER")),
        "session.version",
        "The session takes version {}, but message {} offered {} (deduced from clauses 4.3.1 and 5.4.1).{}",
        *(_version("M_GAVER"), "request", "offered", lasting()),
        bit=TRACK_HEADER_BITS,
    )
    asked = control.filter(NID_MESSAGE=nid.ALLOCATE_STREAM).select("number", "stream", "dialogue", request="number")
    services = airgap(d).table("service_versions", "NID_GAS", "M_GASVER")
    service = pl.format("service {} version {}", "NID_GAS", _version("M_GASVER"))
    yield found(
        _not_offered(
            d, _surely_asked(d, as_of(allocations(d), asked, "stream")), services, ["NID_GAS", "M_GASVER"], service
        ),
        "session.version",
        "The stream takes {}, but message {} offered {} (deduced from clauses 4.3.2 and 5.4.2).{}",
        *(service, "request", "offered", lasting()),
        bit=TRACK_HEADER_BITS + 9,
    )
    used = asked.join(airgap(d).table("packets", "M_GAVER").drop_nulls("M_GAVER"), on="number", maintain_order="left")
    used = as_of(
        used,
        control.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).select(
            "number", "dialogue", agreed="M_GAVER", since="number"
        ),
        "dialogue",
    )
    others = _surely_asked(d, used.filter(pl.col("M_GAVER") != pl.col("agreed")).with_columns(request="since"))
    yield found(
        folded(d, others, "dialogue", "M_GAVER"),
        "session.version",
        "Packet 51 has GA version {}, but message {} agreed on {} (deduced from clause 4.3.2).{}",
        *(_version("M_GAVER"), cited("since"), _version("agreed"), lasting()),
        bit=pl.col("offset"),
    )


def _surely_asked(d: Dissection, replies: pl.DataFrame) -> pl.DataFrame:
    """Those whose `request` cannot have been followed by another that the capture missed."""
    replies = of_message(headers(d), replies.drop_nulls("request"), "connection")
    unseen = unseen_until(replies, capture_gaps_for(d, _NEGOTIATING), "before")
    return replies.filter(unseen.fill_null(0) <= pl.col("request"))


def _not_offered(
    d: Dissection, chosen: pl.DataFrame, offers: pl.DataFrame, keys: list[str], said: pl.Expr
) -> pl.DataFrame:
    """The choices that their `request` lacks, with what it `offered`."""
    offers = offers.select(*keys, request="number")
    listed = offers.group_by("request").agg(offered=said.str.join(", "))
    strangers = chosen.join(offers, on=["request", *keys], how="anti").join(listed, on="request", how="left")
    strangers = of_message(headers(d), strangers.sort("number"), "dialogue")
    return folded(d, strangers.with_columns(pl.col("offered").fill_null("none")), "dialogue", *keys)


def _version(column: str) -> pl.Expr:
    return pl.format("{}.{}", pl.col(column) // 256, pl.col(column) % 256)
