"""Stamp planned messages with each train's clock, and encode them as the records of a capture."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.procedure import PROCEDURE
from analyzer.protocols.gnss_time import utc_from_gps
from analyzer.readers.records import Records, conformed, made_up_flows
from analyzer.traffic.drafts import Encoder
from analyzer.traffic.session import Sent, balise_group, message
from analyzer.writers.frames import MISHAP

FIRST_TRAIN = 4711

_NEW_MESSAGES_MS = 10_000
_FIRST_CLOCK = 360_000  # each train has been on an hour longer than the one before


def records_of(icd: Icd, sessions: Iterable[Sequence[Sent]]) -> Records:
    """One session for each train, each on its own connection."""
    octets, tables, encoder = [], [], Encoder(icd)
    for train, session in enumerate(sessions):
        encoded = _encoded(encoder, sorted([*session, *_new_messages(icd, session)], key=lambda sent: sent.time), train)
        octets.append(b"".join(encoded.values()))
        columns = {
            "length": list(map(len, encoded.values())),
            "time": utc_from_gps(np.array([sent.time for sent in encoded]) * 10**6),
            "flow": [2 * train + (sent.is_from_train != sent.misdirected) for sent in encoded],
            "mishap": pl.Series([sent.mishap for sent in encoded], dtype=MISHAP),
        }
        tables.append(pl.DataFrame(columns))
    rows = pl.concat(tables)
    rows = rows.with_columns(start=offsets_of(rows["length"].to_numpy())).sort("time", maintain_order=True)
    return Records(
        "built", Buffer.of(*octets), conformed(rows).with_columns(rows["mishap"]), flows=made_up_flows(len(tables))
    )


def _new_messages(icd: Icd, session: Sequence[Sent]) -> list[Sent]:
    """The messages that a draft adds have no part in the procedure. Each is sent now and then during the session."""
    times = range(session[0].time + 1000, session[-1].time, _NEW_MESSAGES_MS)
    return [message(time, kind) for kind in icd.messages if kind not in PROCEDURE for time in times]


def _encoded(encoder: Encoder, session: Sequence[Sent], train: int) -> dict[Sent, bytes]:
    """A message that states its own T_TRAIN keeps it."""
    stamps: dict[Sent, int] = {}
    latest = {False: 0, True: 0}  # by direction: each message needs a later stamp than the one before
    rows = []
    for sent in session:
        from_train = sent.is_from_train
        ticks = _FIRST_CLOCK * (train + 1) + (sent.time + sent.skew - session[0].time) // 10
        latest[from_train] = max(ticks, latest[from_train] + 1)
        stamps[sent] = sent.fields.get("T_TRAIN", latest[from_train] % 2**32)
        header = {"T_TRAIN": stamps[sent], "NID_ENGINE": FIRST_TRAIN + train, "NID_LRBG": balise_group(sent.time)}
        rows.append(header | sent.fields | ({"T_TRAIN_ECHOED": stamps[sent.echoes]} if sent.echoes else {}))
    pairs = zip(session, encoder.encoded(rows), strict=True)
    return {sent: sent.damage(octets) if sent.damage else octets for sent, octets in pairs}
