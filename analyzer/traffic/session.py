"""Play one train's session around a broadcast, on a simulated clock. Times are GPS time in ms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from random import Random

from analyzer.peers.broadcast import Broadcast
from analyzer.peers.messages import DATA_SET_CODES, MOST_ASKED, Message
from analyzer.peers.simulated import exchange
from analyzer.peers.trackside import ANSWER_MS, Link, Trackside
from analyzer.peers.train import Journey, Poll, Train, Wanted
from analyzer.settings import Settings
from analyzer.traffic.faults import known
from analyzer.traffic.faults.fault import Simulation

_ALLOCATION_MS = 600  # from one stream's request to the next one's
_IDLE_MS = 3000  # a channel that ends this long before the session is suspended
_POLL_MS = 10_000
_QUIET_MS = 400  # the train closes once nothing has passed for this long
_CLOSING_MS = 60_000


def played(
    settings: Settings, broadcast: Broadcast, link: Link, random: Random, place: int, faults: Sequence[str] = ()
) -> list[Message]:
    """Return the whole session of the train at this `place`, in order."""
    journey = _journey(broadcast, link, place)
    train, trackside = Train(settings, journey), Trackside(settings, broadcast, link, random)
    ends = [channel.messages[-1].time + link.latency_ms + link.jitter_ms for channel in broadcast.channels]
    simulation = Simulation(train, trackside, max([broadcast.end, *ends, *(poll.time for poll in journey.polls)]))
    attempts = known.spread(faults, simulation)
    end = simulation.end
    for gams, stream_end in enumerate(ends):
        if end - stream_end > _IDLE_MS:
            train.at(stream_end + ANSWER_MS, partial(train.suspend, gams))
    session = list(exchange(train, trackside, end))
    for quiet in range(end + _QUIET_MS, end + _CLOSING_MS, _QUIET_MS):
        session += (last := list(exchange(train, trackside, quiet)))
        if not last:
            break
    train.at(quiet, train.close)
    session += exchange(train, trackside, quiet + _CLOSING_MS)
    known.check_committed(attempts)
    return session


def _journey(broadcast: Broadcast, link: Link, place: int) -> Journey:
    """The train has each stream a moment before the channel's first message."""
    lead = 1000 + _ALLOCATION_MS * len(broadcast.channels)
    # T_GATIMEOUT runs from the 61, so on a slow link that comes late too.
    allocating = 2 * ANSWER_MS - lead + max(link.latency_ms - 1000, 0)
    streams = [
        Wanted([channel.service], channel.messages[0].time + allocating + _ALLOCATION_MS * gams)
        for gams, channel in enumerate(broadcast.channels)
    ]
    polls = sorted(_polls(broadcast), key=lambda poll: poll.time)
    return Journey(
        start=broadcast.start - lead,
        place=place,
        streams=streams,
        polls=polls,
        asks_for_active_data=False,
        recovers=False,
    )


def _polls(broadcast: Broadcast) -> Iterator[Poll]:
    """The train's own receiver tells it which data sets are new, and it asks for those."""
    for place, (kind, sets) in enumerate(broadcast.data_sets.items()):
        first = broadcast.start + 500 + place * _POLL_MS // len(DATA_SET_CODES)
        times = [first + max(-((first - each["received"]) // _POLL_MS), 0) * _POLL_MS for each in sets]
        for time, new in groupby(zip(times, sets, strict=True), key=lambda pair: pair[0]):
            counts = Counter(data_set["NID_GSV"] for _, data_set in new)
            yield Poll(time, kind, {slot: min(count, MOST_ASKED) for slot, count in counts.items()})
