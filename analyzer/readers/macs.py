"""Check the MAC of each Euroradio message, under the session key that its connection's set-up gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import BATCH, Buffer, Flags
from analyzer.protocols import euroradio as ale
from analyzer.protocols.mac import Party, SessionKey
from analyzer.readers.raw_headers import connections_of
from analyzer.readers.records import Records
from analyzer.settings import Settings

CODE = "frame.mac"
RIGHT, WRONG = "right", "wrong"
# Why a MAC is not judged.
NO_SET_UP, OTHER_KEY, DAMAGED = "the set-up was not captured", "the key does not fit", "the packet is damaged"
_OUTCOME = pl.Enum([RIGHT, WRONG, NO_SET_UP, OTHER_KEY, DAMAGED])

_WRONG_MAC = "The Euroradio MAC is wrong, so a receiver discards the message (SUBSET-037)."
_TRIED_REQUESTS = 4  # an AU2 is tried with so many of the nearest AU1, as the frames' order may be wrong
_KIND = pl.col("kind")
_OPENS = _KIND.is_in([ale.AU1, ale.AU2])


@dataclass(frozen=True)
class _Session:
    """What a set-up showed. It has a `key` only if one of its MACs is right, and then names those that are `wrong`."""

    key: SessionKey | None = None
    wrong: tuple[str, ...] = ()


def checked(records: Records, settings: Settings) -> Records:
    """With a key, give each message whose MAC is wrong the code frame.mac, and add two columns to the rows.

    `mac` is RIGHT, WRONG or why it is not judged; it is null for a row that is no message in Euroradio.
    `wrong_set_up` names the PDUs of a set-up that have wrong MACs, at the first message that follows them.
    """
    if (kmac := settings.key()) is None or not any(flow.euroradio for flow in records.flows):
        return records
    packets, sessions = _with_sessions(records.buffer, _packets(records), kmac)
    messages = _judged(records.buffer, packets, sessions)
    mac = pl.repeat(None, records.rows.height, dtype=_OUTCOME, eager=True).scatter(messages["row"], messages["mac"])
    firsts = dict(messages.drop_nulls("session").group_by("session").agg(pl.col("row").min()).iter_rows())
    set_ups, warnings = pl.repeat(None, len(mac), dtype=pl.String, eager=True), []
    for place, session in enumerate(sessions):
        if session.wrong and place in firsts:
            set_ups[firsts[place]] = " and ".join(session.wrong)
        elif session.wrong:
            warnings.append(f"A Euroradio set-up that no message follows has a wrong MAC in {session.wrong[0]}.")
    is_wrong = pl.col("mac").eq_missing(WRONG)
    rows = records.rows.with_columns(mac=mac, wrong_set_up=set_ups).with_columns(
        code=pl.when(is_wrong).then(pl.lit(CODE)).otherwise("code"),
        text=pl.when(is_wrong).then(pl.lit(_WRONG_MAC)).otherwise("text"),
    )
    return replace(records, rows=rows, warnings=(*records.warnings, *dict.fromkeys(warnings)))


def open_set_ups(records: Records, is_old: Flags) -> Flags:
    """Of the old control packets, choose the latest set-up of each connection, unless an old packet released it."""
    assert records.control is not None
    packets = _control(records).with_row_index("index").filter(is_old).sort("origin", "start")
    opens = pl.col("type") == ale.CONNECT
    is_latest = (opens.cum_sum() == opens.sum()) & (pl.col("type") != ale.DISCONNECT).all()
    chosen = packets.filter(is_latest.over("connection"), _KIND.is_in(list(ale.SET_UP_BYTES)))
    return np.isin(np.arange(len(is_old)), chosen["index"].to_numpy())


def _control(records: Records) -> pl.DataFrame:
    """Return the packets that carry no message. `kind` is the type of the PDU at `pdu`, if that is well formed."""
    control = records.rows.clear() if records.control is None else records.control
    octets, start = records.buffer.octets, control["start"].to_numpy()
    table = control.select(
        *("start", "length", "flow", "origin"),
        connection=connections_of(replace(records, rows=control)),
        type=pl.Series(octets[start + ale.PACKET_TYPE_AT], dtype=pl.Int64),
    )
    table = table.with_columns(pdu=pl.col("start") + pl.col("type").replace_strict(ale.PDU_AT, default=0))
    kind = pl.lit(pl.Series(ale.pdu_type(octets[table["pdu"].to_numpy()]), dtype=pl.Int64))
    size = pl.col("start") + pl.col("length") - pl.col("pdu")
    is_whole = (size == kind.replace_strict(ale.SET_UP_BYTES, default=None)) | (kind == ale.DI)
    is_in_place = pl.col("type") == kind.replace_strict(ale.CARRIED_IN, default=None)
    return table.with_columns(size=size, kind=pl.when(is_whole & is_in_place).then(kind))


def _packets(records: Records) -> pl.DataFrame:
    """Return the messages and control packets of each `side` of a connection, in the order in which it sent them.

    A packet `breaks` if the capture may have missed a new set-up before it: after a release, at an AU3 or AR
    that follows no opening, or where both the bytes and the sequence numbers jump.
    """
    wrapped = [place for place, flow in enumerate(records.flows) if flow.euroradio]
    messages = records.rows.with_row_index("row").filter(pl.col("flow").is_in(wrapped), protocol="airgap")
    messages = messages.select(
        *("row", "flow"),
        start=(pl.col("start") - ale.MESSAGE_AT).clip(0),
        pdu=(pl.col("start") - 1).clip(0),
        size=pl.col("length").cast(pl.Int64) + 1 + ale.MAC_BYTES,
        kind=pl.when(pl.col("code").is_null()).then(pl.lit(ale.DT, pl.Int64)),
    )
    table = pl.concat([messages, _control(records)], how="diagonal")
    start, buffer = table["start"].to_numpy(), records.buffer
    # A stream with no addresses holds both directions, which only the direction flag tells apart.
    is_mixed = np.array([not flow.source for flow in records.flows])[table["flow"].to_numpy()]
    table = table.with_columns(
        side=2 * pl.col("flow") + pl.Series(buffer.octets[table["pdu"].to_numpy()] & is_mixed),
        run=np.searchsorted(records.run_starts, start, "right"),
        sequence=buffer.integers(start + ale.SEQUENCE_AT, ">u2"),
    ).sort("side", "start")
    jumps = (pl.col("run").diff() != 0) & (pl.col("sequence").diff() % 2**16 != 1)
    is_stray = _KIND.is_in([ale.AU3, ale.AR]) & ~_OPENS.shift().fill_null(False)
    return table.with_columns(breaks=(jumps | is_stray | (_KIND.shift() == ale.DI)).fill_null(False))


def _with_sessions(buffer: Buffer, packets: pl.DataFrame, kmac: bytes) -> tuple[pl.DataFrame, list[_Session]]:
    """Give each packet the `opening` of its side, which is the latest AU1 or AU2, and the `session` that this began."""
    packets = packets.with_columns(
        opening=pl.when(_OPENS).then("start").forward_fill().over("side"),
        from_caller=pl.when(_OPENS).then(_KIND == ale.AU1).forward_fill().over("side"),
    )
    sessions: list[_Session] = []
    places: dict[int, int] = {}
    is_set_up = _OPENS | (_KIND.is_in([ale.AU3, ale.AR]) & ~pl.col("breaks"))
    for set_ups in packets.filter(is_set_up).partition_by("connection"):
        for openings, session in _sessions(buffer, set_ups, kmac):
            places |= dict.fromkeys(openings, len(sessions))
            sessions.append(session)
    session_of = pl.col("opening").replace_strict(places, default=None, return_dtype=pl.Int64)
    return packets.with_columns(session=session_of), sessions


def _sessions(buffer: Buffer, set_ups: pl.DataFrame, kmac: bytes) -> Iterator[tuple[list[int], _Session]]:
    """Pair the AU1 and AU2 of one connection, and yield the openings of each pair with what they showed.

    Openings with the same bytes count as one, so a doubled packet changes nothing.
    """
    pdus: dict[int, list[bytes]] = {}  # by opening: its own PDU, then the AU3 or AR that follows
    for opening, start, size in set_ups.drop_nulls("opening").select("opening", "pdu", "size").iter_rows():
        pdus.setdefault(opening, []).append(buffer.slice(start, size))
    alike: dict[bytes, list[int]] = {}
    requests: list[bytes] = []
    answers: dict[bytes, int] = {}  # for each AU2, how many AU1 came before it
    for kind, opening in set_ups.sort("origin", "start").select("kind", "start").iter_rows():
        if kind in (ale.AU1, ale.AU2):
            alike.setdefault(pdu := pdus[opening][0], []).append(opening)
            if kind == ale.AU2:
                answers.setdefault(pdu, len(requests))
            elif len(alike[pdu]) == 1:
                requests.append(pdu)
    proven: set[bytes] = set()
    for answer, before in answers.items():
        nearest = [*requests[max(before - _TRIED_REQUESTS, 0) : before][::-1], *requests[before : before + 1]]
        nearest = [request for request in nearest if request not in proven]
        for request in nearest:
            openings = alike[request] + alike[answer]
            if (session := _tried(kmac, request, answer, [pdu for each in openings for pdu in pdus[each]])).key:
                proven.add(request)
                yield openings, session
                break
        else:
            if nearest:
                yield alike[nearest[0]] + alike[answer], _Session()


def _tried(kmac: bytes, request: bytes, answer: bytes, pdus: list[bytes]) -> _Session:
    key = SessionKey(kmac, Party.of(request), Party.of(answer))
    kinds = {pdu: kind for pdu in pdus if (kind := ale.pdu_type(pdu[0])) != ale.AU1}
    wrong = tuple(
        ale.PDU_TYPES[kind]
        for pdu, kind in kinds.items()
        if key.mac(pdu[: -ale.MAC_BYTES], from_caller=kind == ale.AU3) != pdu[-ale.MAC_BYTES :]
    )
    return _Session(key, wrong) if len(wrong) < len(kinds) else _Session()


def _judged(buffer: Buffer, packets: pl.DataFrame, sessions: list[_Session]) -> pl.DataFrame:
    """Return the `row`, `session` and `mac` of each message.

    After a break, a MAC that does not match is wrong only if a right one shows that the session went on.
    """
    is_right = np.zeros(packets.height, bool)
    whole = packets.with_row_index("index").filter(kind=ale.DT).drop_nulls("session")
    for (session, from_caller), part in whole.partition_by("session", "from_caller", as_dict=True).items():
        if (key := sessions[session].key) is None:
            continue
        for batch in part.iter_slices(BATCH):
            starts, lengths = batch["pdu"].to_numpy(), batch["size"].to_numpy() - ale.MAC_BYTES
            sent = buffer.rows(starts + lengths, "u1", ale.MAC_BYTES)
            is_right[batch["index"]] = (key.macs(buffer, starts, lengths, from_caller=from_caller) == sent).all(axis=1)
    packets = packets.with_columns(right=is_right, stretch=pl.col("breaks").cum_sum())
    reached = pl.col("stretch").filter(pl.col("right") | _OPENS).max()
    unproven = [place for place, session in enumerate(sessions) if not session.key]
    mac = (
        pl.when(_KIND.is_null())
        .then(pl.lit(DAMAGED))
        .when("right")
        .then(pl.lit(RIGHT))
        .when(pl.col("session").is_in(unproven))
        .then(pl.lit(OTHER_KEY))
        .when(pl.col("session").is_not_null(), pl.col("stretch") <= reached.over("opening"))
        .then(pl.lit(WRONG))
        .otherwise(pl.lit(NO_SET_UP))
    )
    return packets.select("row", "session", mac=mac.cast(_OUTCOME)).drop_nulls("row")
