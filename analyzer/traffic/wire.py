"""Stamp planned messages with each train's clock, and encode them as the records of a capture."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.encoder import encode
from analyzer.protocols.airgap.messages import MESSAGE
from analyzer.protocols.gnss_time import utc_from_gps
from analyzer.readers.records import Records, conformed, made_up_flows
from analyzer.traffic.session import Sent, balise_group
from analyzer.writers.frames import MISHAP

FIRST_TRAIN = 4711

_FIRST_CLOCK = 360_000  # each train has been on an hour longer than the one before


def records_of(sessions: Iterable[Sequence[Sent]]) -> Records:
    """One session for each train, each on its own connection."""
    octets, tables = [], []
    for train, session in enumerate(sessions):
        encoded = _encoded(sorted(session, key=lambda sent: sent.time), train)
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


def _encoded(session: Sequence[Sent], train: int) -> dict[Sent, bytes]:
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
    pairs = zip(session, encode(MESSAGE, rows).to_list(), strict=True)
    return {sent: sent.damage(octets) if sent.damage else octets for sent, octets in pairs}
