"""Encode the messages of simulated sessions as the records of a capture."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.peers.codec import Codec
from analyzer.peers.messages import Message
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.gnss_time import utc_from_gps
from analyzer.readers.records import Records, conformed, made_up_flows
from analyzer.writers.frames import MISHAP


def records_of(icd: Icd, sessions: Iterable[Sequence[Message]]) -> Records:
    """One session for each train, each on its own connection."""
    octets, tables, codec = [], [], Codec(icd)
    for train, session in enumerate(sessions):
        encoded = list(map(Message.damaged, session, codec.encode_all([sent.fields for sent in session])))
        octets.append(b"".join(encoded))
        columns = {
            "length": list(map(len, encoded)),
            "time": utc_from_gps(np.array([sent.time for sent in session]) * 10**6),
            "flow": [2 * train + (sent.is_from_train != sent.misdirected) for sent in session],
            "mishap": pl.Series([sent.mishap for sent in session], dtype=MISHAP),
        }
        tables.append(pl.DataFrame(columns))
    rows = pl.concat(tables)
    rows = rows.with_columns(start=offsets_of(rows["length"].to_numpy())).sort("time", maintain_order=True)
    return Records(
        "built", Buffer.of(*octets), conformed(rows).with_columns(rows["mishap"]), flows=made_up_flows(len(tables))
    )
