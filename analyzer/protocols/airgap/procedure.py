"""The procedure of a connection: who may send each message, in which states, and what follows from it.

The procedures are in EUG 20E085, which is not public. Senders and timers are the ICD's; the rest is deduced from
its messages.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analyzer.protocols.airgap import nid

TRAIN, TRACKSIDE = "train", "trackside"

# A 170 within a session changes nothing until its 60, and a 173 or 176 does not stop what is on its way.
SESSION_STATES = CLOSED, INITIATING, ESTABLISHED, RECONNECTING, TERMINATING = (
    "closed",
    "initiating",
    "established",
    "reconnecting",
    "terminating",
)
STREAM_STATES = NOT_ALLOCATED, ALLOCATED, SUSPENDING, SUSPENDED = (
    "not allocated",
    "allocated",
    "suspending",
    "suspended",
)
OPEN = (ESTABLISHED, RECONNECTING)

# A message sent this soon after the other side changed the state may have crossed that change, and is lawful if
# either state allows it.
CROSSING_SECONDS = 2

NO_VERSION, NO_SERVICE, PRIMARY_NOT_RESUMED, SECONDARY_NOT_RESUMED, UNKNOWN_ERROR = 0, 1, 2, 3, 255  # M_GAERR


@dataclass(frozen=True)
class Fixed:
    """One of the ICD's fixed values. Each is a setting of the same name."""

    name: str
    clause: str


@dataclass(frozen=True)
class Transition:
    """A state that `session_after` or `stream_after` leaves out stays as it is."""

    sender: str
    session: tuple[str, ...] = SESSION_STATES  # the states that allow the message
    stream: tuple[str, ...] = STREAM_STATES
    session_after: Mapping[str, str] = field(default_factory=dict)
    stream_after: Mapping[str, str] = field(default_factory=dict)
    answer: int | None = None
    refusals: tuple[int, ...] = ()  # as M_GAERR of a message 66
    unasked: bool = False  # it is an answer that may also come with no request
    timer: Fixed | None = None  # for sending it again while it is not acknowledged
    retries: Fixed | None = None


def _to(state: str, *, since: tuple[str, ...]) -> dict[str, str]:
    return dict.fromkeys(since, state)


_ON_ITS_WAY = (*OPEN, TERMINATING)
_EXISTS = (ALLOCATED, SUSPENDING, SUSPENDED)

PROCEDURE = {
    nid.INITIATE_SESSION: Transition(
        TRAIN,
        session_after={CLOSED: INITIATING, TERMINATING: INITIATING, ESTABLISHED: RECONNECTING},
        answer=nid.SESSION_ESTABLISHED,
        refusals=(NO_VERSION, UNKNOWN_ERROR),
    ),
    nid.SESSION_ESTABLISHED: Transition(
        TRACKSIDE,
        session=(INITIATING, *_ON_ITS_WAY),
        session_after=_to(ESTABLISHED, since=(CLOSED, INITIATING, RECONNECTING)),
    ),
    nid.ALLOCATE_STREAM: Transition(TRAIN, OPEN, answer=nid.STREAM_ALLOCATED, refusals=(NO_SERVICE, UNKNOWN_ERROR)),
    nid.STREAM_ALLOCATED: Transition(
        TRACKSIDE, _ON_ITS_WAY, stream_after=_to(ALLOCATED, since=STREAM_STATES), unasked=True
    ),
    nid.GA_MESSAGE: Transition(
        TRACKSIDE, _ON_ITS_WAY, (ALLOCATED, SUSPENDING), timer=Fixed("T_GAMRTIMEOUT", "4.4.2.21")
    ),
    nid.ACKNOWLEDGEMENT: Transition(TRAIN),
    nid.REQUEST_ACTIVE_DATA: Transition(TRAIN, OPEN, _EXISTS, answer=nid.ACTIVE_DATA, refusals=(UNKNOWN_ERROR,)),
    nid.ACTIVE_DATA: Transition(
        TRACKSIDE,
        _ON_ITS_WAY,
        _EXISTS,
        timer=Fixed("T_GAADSRTIMEOUT", "4.4.2.22"),
        retries=Fixed("N_GAADSMAXRETRIES", "4.4.2.24"),
    ),
    nid.REQUEST_NAVIGATION_DATA: Transition(TRAIN, OPEN, answer=nid.NAVIGATION_DATA, refusals=(UNKNOWN_ERROR,)),
    nid.NAVIGATION_DATA: Transition(
        TRACKSIDE,
        _ON_ITS_WAY,
        timer=Fixed("T_GNSSNDSRTIMEOUT", "4.4.2.23"),
        retries=Fixed("N_GNSSNDSMAXRETRIES", "4.4.2.25"),
    ),
    nid.SUSPEND_STREAM: Transition(
        TRAIN,
        OPEN,
        _EXISTS,
        stream_after={ALLOCATED: SUSPENDING},
        answer=nid.STREAM_SUSPENDED,
        refusals=(UNKNOWN_ERROR,),
    ),
    nid.STREAM_SUSPENDED: Transition(
        TRACKSIDE, _ON_ITS_WAY, _EXISTS, stream_after=_to(SUSPENDED, since=_EXISTS), unasked=True
    ),
    nid.RESUME_STREAM: Transition(
        TRAIN,
        OPEN,
        answer=nid.STREAM_ALLOCATED,
        refusals=(NO_SERVICE, PRIMARY_NOT_RESUMED, SECONDARY_NOT_RESUMED, UNKNOWN_ERROR),
    ),
    nid.SESSION_ERROR: Transition(TRACKSIDE),
    nid.TERMINATE_SESSION: Transition(
        TRAIN, session_after=_to(TERMINATING, since=(INITIATING, *OPEN)), answer=nid.SESSION_TERMINATED
    ),
    nid.SESSION_TERMINATED: Transition(TRACKSIDE, session_after=_to(CLOSED, since=SESSION_STATES), unasked=True),
}

# By M_GAERR, the messages 66 that change a state. They name no stream, and so act on all.
ERRORS = {
    NO_VERSION: Transition(TRACKSIDE, session_after=_to(CLOSED, since=SESSION_STATES)),
    UNKNOWN_ERROR: Transition(TRACKSIDE, session_after={INITIATING: CLOSED}, stream_after={SUSPENDING: ALLOCATED}),
}
STREAM_OF_ERROR = {PRIMARY_NOT_RESUMED: 0, SECONDARY_NOT_RESUMED: 1}
