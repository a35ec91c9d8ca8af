"""Faults to put into a lawful session: one for each finding code. Each changes the list of messages in place."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analyzer.errors import AnalyzerError
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.traffic.broadcast import with_crcs
from analyzer.traffic.session import ANSWER_MS, Sent, acknowledgement, message, position_report, track_packet

_SECOND = 1000


@dataclass(frozen=True)
class _Scene:
    """A session, and the time from which a fault may look for its place."""

    sent: list[Sent]
    time: int

    def stream(self, seconds: int) -> list[Sent]:
        """The nominal messages of the primary stream in the next seconds."""
        return [
            each
            for each in self._of(nid.GA_MESSAGE, seconds)
            if each.fields["NID_GAMS"] == 0 and not each.fields["M_ACK"]
        ]

    def next_ga(self) -> Sent:
        return self._found(iter(self.stream(10**6)), "a stream")

    def first(self, kind: int) -> Sent:
        return self._found((each for each in self.sent if each.kind == kind), f"a message {kind}")

    def add(self, *messages: Sent) -> None:
        self.sent.extend(messages)

    def drop(self, messages: Sequence[Sent]) -> None:
        gone = set(messages)
        self.sent[:] = [each for each in self.sent if each not in gone and each.echoes not in gone]

    def data_set(self, **changes: Callable[[int], int]) -> Sent:
        """Ask for the latest healthy LNAV set again, and get it with these fields changed."""
        packets = (
            each.fields["packets"][0]
            for each in reversed(self.sent)
            if each.kind == nid.NAVIGATION_DATA and each.time < self.time
        )
        sets = (values for packet in packets for values in packet.get("lnav", ()) if not values["M_LNAVSVHEALTH"])
        values = dict(self._found(sets, "LNAV data"))
        values |= {name: change(values[name]) for name, change in changes.items()}
        answer = message(
            self.time + ANSWER_MS, nid.NAVIGATION_DATA, track_packet(nid.LNAV_PACKET, lnav=[values]), M_ACK=1
        )
        self.add(self.request(), answer, acknowledgement(answer))
        return answer

    def request(self) -> Sent:
        wanted = {
            "NID_PACKET": nid.REQUESTS_PACKET,
            "requests": [{"M_GSVMASK": b"\xff" * 4, "Q_GNSSNDT": 0, "N_LASTND": 1}],
        }
        return message(self.time, nid.REQUEST_NAVIGATION_DATA, position_report(self.time), wanted)

    def _of(self, kind: int, seconds: int) -> Iterator[Sent]:
        return (each for each in self.sent if each.kind == kind and 0 <= each.time - self.time < seconds * _SECOND)

    @staticmethod
    def _found(candidates: Iterator[Any], what: str) -> Any:
        if (found := next(candidates, None)) is None:
            raise AnalyzerError(f"a fault needs {what}, which this session lacks")
        return found


def _packet(sent: Sent) -> dict[str, Any]:
    packet: dict[str, Any] = sent.fields["packets"][0]
    return packet


def _in_packet(**values: Any) -> Callable[[_Scene], None]:
    return lambda scene: _packet(scene.next_ga()).update(values)


def _in_message(**values: Any) -> Callable[[_Scene], None]:
    return lambda scene: scene.next_ga().fields.update(values)


def _with_packet(packet: dict[str, Any]) -> Callable[[_Scene], None]:
    return lambda scene: scene.next_ga().fields["packets"].append(packet)


def _damaged(sent: Sent, damage: Callable[[bytes], bytes]) -> Sent:
    sent.damage = damage
    return sent


def _framed(sent: Sent, change: Callable[[bytes], bytes]) -> None:
    _packet(sent)["M_GAM"] = change(_packet(sent)["M_GAM"])


def _as_type(sbas_type: int) -> Callable[[bytes], bytes]:
    """An empty L1 message with the same preamble."""
    return lambda frame: with_crcs([frame[:1] + bytes([sbas_type << 2])])[0]


def _urgent(scene: _Scene, urgency: int, acknowledged_after: int | None) -> Sent:
    sent = scene.next_ga()
    _packet(sent)["Q_GAMT"], sent.fields["M_ACK"] = urgency, 1
    if acknowledged_after is not None:
        scene.add(replace(acknowledgement(sent), time=sent.time + acknowledged_after))
    return sent


def _retried(scene: _Scene, sent: Sent, times: int, every: int) -> None:
    copies = [replace(sent, time=sent.time + every * attempt) for attempt in range(1, times + 1)]
    scene.drop([each for each in scene.sent if each.echoes is sent])
    scene.add(*copies, acknowledgement(copies[-1]))


def _repeated(scene: _Scene) -> None:
    sent = scene.next_ga()
    scene.add(replace(sent, time=sent.time + 300))


def _lagging(scene: _Scene) -> None:
    """A queue builds up by a second with each message, and then empties."""
    for place, sent in enumerate(scene.stream(18)):
        sent.time += min(place * _SECOND, (17 - place) * _SECOND * 9 // 10)


def _silent(scene: _Scene) -> None:
    """The train gives up on a stream that has stopped, and later resumes it."""
    last = _packet(scene.next_ga())["T_GAM"] - _SECOND
    scene.drop(scene.stream(13))
    allocated = scene.first(nid.STREAM_ALLOCATED)
    resumed = replace(allocated, time=scene.time + 12 * _SECOND + ANSWER_MS)
    suspending, resuming = scene.time + 9 * _SECOND, scene.time + 12 * _SECOND
    scene.add(
        message(suspending, nid.SUSPEND_STREAM, position_report(suspending), NID_GAMS=0),
        message(suspending + ANSWER_MS, nid.STREAM_SUSPENDED, NID_GAMS=0),
    )
    scene.add(
        message(resuming, nid.RESUME_STREAM, position_report(resuming), NID_GAMS=0, Q_GAT=0, T_GAM=last % WEEK_MS)
    )
    scene.add(resumed, acknowledgement(resumed))


def _out_of_session(scene: _Scene) -> None:
    stray = scene.next_ga()
    scene.add(
        replace(
            stray,
            time=scene.first(nid.INITIATE_SESSION).time + ANSWER_MS // 2,
            fields=stray.fields | {"NID_MESSAGE": nid.ACTIVE_DATA},
        )
    )


def _refused(scene: _Scene) -> None:
    offer = {"NID_PACKET": nid.SERVICES_PACKET, "M_GAVER": 0x0100, "services": []}
    scene.add(
        message(scene.time, nid.ALLOCATE_STREAM, position_report(scene.time), offer, NID_GAMS=1),
        message(scene.time + ANSWER_MS, nid.SESSION_ERROR, M_GAERR=1),
    )


def _stale(scene: _Scene) -> None:
    for sent in scene.stream(26):
        if _packet(sent)["M_GAM"][1] >> 2 == 2:
            _framed(sent, _as_type(63))


def _on_the_wire(fault: str) -> Callable[[_Scene], None]:
    return lambda scene: setattr(scene.next_ga(), "mishap", fault)


def _clock_ahead(scene: _Scene) -> None:
    for sent in scene.sent:
        sent.time += 3600 * _SECOND


def _other_issue(issue: int) -> int:
    return (issue + 100) % 256


def _shifted_epoch(steps: int) -> Callable[[int], int]:
    return lambda epoch: (epoch + steps) % (WEEK_MS // 16_000)


_REISSUED = {"NID_LNAVIODC": _other_issue, "NID_LNAVIODE": _other_issue}
_LONG_PACKET = track_packet(99, undecoded=bytes(470))

FAULTS: dict[str, Callable[[_Scene], object]] = {
    "frame.truncated": lambda scene: _damaged(scene.sent[-1], lambda data: data[:-2]),
    "frame.garbage": lambda scene: scene.add(
        _damaged(message(scene.time, nid.SESSION_TERMINATED), lambda _: b"\xff\x00\x00 line noise")
    ),
    "frame.lost": _on_the_wire("snapped"),
    "frame.checksum": _on_the_wire("corrupt"),
    "message.length": lambda scene: _damaged(scene.next_ga(), lambda data: data[:1] + bytes([data[1] - 1]) + data[2:]),
    "message.unknown": lambda scene: scene.add(message(scene.time, 99)),
    "message.oversize": _with_packet(_LONG_PACKET),
    "packet.length": lambda scene: _packet(scene.data_set()).update(N_ITER=2),
    "packet.missing": lambda scene: scene.add(message(scene.time, nid.GA_MESSAGE, NID_GAMS=0)),
    "packet.unknown": _with_packet(track_packet(99, undecoded=bytes(2))),
    "packet.unexpected": _with_packet(track_packet(nid.LNAV_PACKET, lnav=[])),
    "field.reserved": _in_packet(Q_GAT=7),
    "field.range": lambda scene: scene.data_set(M_LNAVE=lambda _: 2**30, M_LNAVSVHEALTH=lambda _: 63, **_REISSUED),
    "clock.order": _in_message(T_TRAIN=1),
    "clock.offset": _clock_ahead,
    "ack.missing": lambda scene: _urgent(scene, 1, None),
    "ack.unmatched": lambda scene: scene.add(message(scene.time, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=12_345)),
    "ack.not_asked": _in_packet(Q_GAMT=1),
    "ack.late": lambda scene: _urgent(scene, 1, 7 * _SECOND),
    "retry.timing": lambda scene: _retried(scene, _urgent(scene, 1, None), 1, 600),
    "retry.limit": lambda scene: _retried(scene, scene.data_set(), 6, 5 * _SECOND),
    "session.order": _out_of_session,
    "session.version": lambda scene: scene.first(nid.STREAM_ALLOCATED).fields.update(M_GASVER=0x0200),
    "session.unanswered": lambda scene: scene.add(
        message(scene.time, nid.REQUEST_ACTIVE_DATA, position_report(scene.time), NID_GAMS=0)
    ),
    "session.error": _refused,
    "stream.gap": lambda scene: scene.drop(scene.stream(2)),
    "stream.timeout": lambda scene: scene.drop(scene.stream(8)),
    "stream.silent": _silent,
    "stream.repeat": _repeated,
    "stream.latency": _lagging,
    "sbas.crc": lambda scene: _framed(scene.next_ga(), lambda frame: frame[:9] + bytes([frame[9] ^ 1]) + frame[10:]),
    "sbas.preamble": lambda scene: _framed(scene.next_ga(), lambda frame: with_crcs([b"\x00" + frame[1:]])[0]),
    "sbas.length": _in_packet(M_GAM_bits=240),
    "sbas.stale": _stale,
    "sbas.alert": lambda scene: _urgent(scene, 1, 150),
    "sbas.do_not_use": lambda scene: _framed(_urgent(scene, 2, 150), _as_type(0)),
    "cei.iod": lambda scene: scene.data_set(NID_LNAVIODC=_other_issue),
    "cei.epoch": lambda scene: scene.data_set(T_LNAVTOC=_shifted_epoch(1), **_REISSUED),
    "cei.reused": lambda scene: scene.data_set(M_LNAVAF0=lambda bias: bias ^ 1),
    "cei.expired": lambda scene: scene.data_set(N_LNAVWN=lambda week: (week - 2) % 1024),
    "cei.orbit": lambda scene: scene.data_set(M_LNAVM0=lambda anomaly: anomaly ^ 2**16, **_REISSUED),
}


def check_kinds(kinds: Sequence[str]) -> None:
    for kind in kinds:
        if kind not in FAULTS:
            raise AnalyzerError(f"there is no fault {kind!r}; choose from {', '.join(FAULTS)}")


def inject(session: list[Sent], kinds: Sequence[str]) -> list[Sent]:
    """The faults are spread over the middle of the session, where the simulated streams are otherwise quiet."""
    check_kinds(kinds)
    length = session[-1].time - session[0].time
    for place, kind in enumerate(kinds, 1):
        FAULTS[kind](_Scene(session, session[0].time + length * (40 + 38 * place // (len(kinds) + 1)) // 100))
        session.sort(key=lambda sent: sent.time)
    return session
