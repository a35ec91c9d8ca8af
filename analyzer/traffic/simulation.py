"""A seeded, simulated session in which things happen."""

from collections.abc import Sequence
from datetime import UTC, datetime
from random import Random

import numpy as np

from analyzer.peers.broadcast import Broadcast, rows_in_order
from analyzer.peers.messages import Message
from analyzer.peers.trackside import Link
from analyzer.progress import report
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.gnss_time import SECOND, gps_from_utc
from analyzer.protocols.sbas import frame
from analyzer.readers.records import Records
from analyzer.settings import Settings
from analyzer.traffic import constellation, schedule, session, wire
from analyzer.traffic.constellation import Change

START = datetime(2025, 3, 4, 9, 50, tzinfo=UTC)  # ten minutes before GPS cuts over to new data sets

_DROPOUT_SECONDS = 4  # a gap, but within the stream's timeout


def simulate(
    *,
    seconds: int = 1200,
    trains: int = 1,
    seed: int = 1,
    start: datetime = START,
    faults: Sequence[str] = (),
    settings: Settings | None = None,
) -> Records:
    """The faults go into the first train's session."""
    settings = settings or Settings()
    first = int(gps_from_utc(np.array([int(start.timestamp()) * SECOND]))[0]) // SECOND
    sky = _broadcast(first, seconds, np.random.default_rng(seed))
    dropout = (first + seconds * 4 // 5) * 1000
    link = Link(outages=(range(dropout, dropout + _DROPOUT_SECONDS * 1000),))

    random = Random(seed)

    def played(train: int) -> list[Message]:
        report("Simulating", train / trains)
        return session.played(settings, sky, link, random, train, () if train else faults)

    return wire.records_of(icd_of(settings), map(played, range(trains)))


def _broadcast(start: int, seconds: int, random: np.random.Generator) -> Broadcast:
    def at(percent: int) -> int:
        return start + seconds * percent // 100

    changes = (
        Change(at(20), "G05", {"M_LNAVURA": 2, "M_CNAVURAED": 2}),
        Change(at(30), "G05", {"M_LNAVURA": 5, "M_CNAVURAED": 5}),
        Change(at(40), "G12", {"M_LNAVSVHEALTH": 63, "M_CNAVSIGHEALTH": 7}),
        Change(at(55), "E11", {"M_GALSISAE1E5A": 255, "M_GALSISAE1E5B": 255}),
        Change(at(65), "G05", {}),
        Change(at(75), "E11", {}),
    )
    data_sets = constellation.data_sets(start, start + seconds, changes, random)
    # SBAS sees the fault of G12 some time before GPS flags it.
    sky = schedule.Sky(constellation.NAMES, constellation.issues_of(data_sets), failed={"G12": at(35)})
    channels = tuple(schedule.channel(band, sky, start, start + seconds) for band in frame.BANDS)
    return Broadcast(start * 1000, (start + seconds) * 1000, channels, rows_in_order(data_sets))
