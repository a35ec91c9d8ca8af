"""Faults in the dialogue of train and trackside: session.*, ack.*, retry.* and their clocks."""

from dataclasses import replace

from analyzer.protocols.airgap import nid
from analyzer.traffic.faults.data_sets import data_set
from analyzer.traffic.faults.scene import SECOND, Fault, Scene, in_packet
from analyzer.traffic.faults.streams import interrupt
from analyzer.traffic.session import ANSWER_MS, VERSION, Sent, acknowledgement, message, position_report


def _trackside_clock(ahead_by: int) -> Fault:
    """Shift trackside's clock for the whole session, as a step back would also break the order of the stamps."""

    def skew(scene: Scene) -> None:
        for sent in scene.sent:
            sent.skew = 0 if sent.is_from_train else ahead_by

    return skew


def _retried(scene: Scene, sent: Sent, times: int, every: int) -> None:
    copies = [replace(sent, time=sent.time + every * attempt) for attempt in range(1, times + 1)]
    scene.drop([each for each in scene.sent if each.echoes is sent])
    scene.add(*copies, acknowledgement(copies[-1]))


def _too_many_retries(scene: Scene) -> None:
    times, every = 6, 5 * SECOND
    in_time = replace(scene, time=min(scene.time, scene.close.time - times * every - SECOND))
    _retried(scene, data_set(in_time), times, every)


def _before_allocation(scene: Scene) -> None:
    scene.add(message(scene.of(nid.SESSION_ESTABLISHED)[0].time + ANSWER_MS // 2, nid.STREAM_SUSPENDED, NID_GAMS=0))


def _impossible_values(scene: Scene) -> None:
    """Spoil the last stream's national values, so that the first, which has the other faults, can still be judged."""
    last = max((each.fields["NID_GAMS"] for each in scene.of(nid.STREAM_ALLOCATED)), default=0)
    values = replace(scene, gams=last).allocation.packet
    values["T_NVGAMAXTTA"] = values["T_NVGAMAXSYSTTA"] - 200


def _refused(scene: Scene) -> None:
    offer = {"NID_PACKET": nid.SERVICES_PACKET, "M_GAVER": VERSION, "services": []}
    scene.add(
        message(scene.time, nid.ALLOCATE_STREAM, position_report(scene.time), offer, NID_GAMS=1),
        message(scene.time + ANSWER_MS, nid.SESSION_ERROR, M_GAERR=1),
    )


def _unanswered(scene: Scene) -> None:
    gams = scene.allocation.fields["NID_GAMS"]
    scene.add(message(scene.time, nid.REQUEST_ACTIVE_DATA, position_report(scene.time), NID_GAMS=gams))


FAULTS: dict[str, Fault] = {
    "clock.order": lambda scene: scene.next_ga().fields.update(T_TRAIN=1),
    "clock.ahead": _trackside_clock(60 * SECOND),
    "clock.drift": _trackside_clock(-600 * SECOND),
    "ack.missing": lambda scene: scene.urgent(1, None),
    "ack.unmatched": lambda scene: scene.add(message(scene.time, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=12_345)),
    "ack.not_asked": in_packet(Q_GAMT=1),
    "ack.late": lambda scene: _retried(scene, scene.urgent(1, None), 3, 2 * SECOND),
    "retry.missing": lambda scene: scene.urgent(1, 4 * SECOND),
    "retry.timing": lambda scene: _retried(scene, scene.urgent(1, None), 1, 600),
    "retry.limit": _too_many_retries,
    "session.order": _before_allocation,
    "session.direction": lambda scene: setattr(scene.next_ga(), "misdirected", True),
    "session.values": _impossible_values,
    "session.resume": lambda scene: interrupt(scene, silent_for=0, misnamed_by=-SECOND // 2),
    "session.version": lambda scene: scene.allocation.fields.update(M_GASVER=0x0200),
    "session.unanswered": _unanswered,
    "session.error": _refused,
}
