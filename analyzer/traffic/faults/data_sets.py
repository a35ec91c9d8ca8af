"""Faults in navigation data: cei.* and answer.content."""

from collections.abc import Callable

from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import SATELLITES, WEEK_MS
from analyzer.traffic.faults.scene import SECOND, Fault, Scene, first_of
from analyzer.traffic.session import ANSWER_MS, Sent, acknowledgement, data_request, message, track_packet

_E01 = next(slot for slot, name in SATELLITES.items() if name == "E01")
_FRESH_MS = 600 * SECOND
_EXCHANGE_MS = 1500


def data_set(scene: Scene, **changes: Callable[[int], int]) -> Sent:
    """Ask for the latest healthy LNAV set again, and get it with these fields changed."""
    answers = scene.of(nid.NAVIGATION_DATA)
    earlier = [each for each in answers if each.time < scene.time]
    sets = (
        (each.time, values)
        for each in (*reversed(earlier), *answers[len(earlier) :])
        for values in each.packet.get("lnav", ())
        if not values["M_LNAVSVHEALTH"] and not each.provoked
    )
    # Two changes to one satellite would together break further rules.
    taken = {each.packet["lnav"][0]["NID_GSV"] for each in answers if each.provoked}
    sent, values = first_of(sorted(sets, key=lambda found: found[1]["NID_GSV"] in taken), "a healthy LNAV data set")
    # A recording's data sets need not lie where its stream does.
    time = min(scene.time, sent + _FRESH_MS) if sent < scene.time else sent + SECOND
    time = min(time, scene.close.time - _EXCHANGE_MS)
    values = values | {name: change(values[name]) for name, change in changes.items()}
    answer = message(time + ANSWER_MS, nid.NAVIGATION_DATA, track_packet(nid.LNAV_PACKET, lnav=[values]), M_ACK=1)
    answer.provoked = True
    scene.add(data_request(time, "lnav", [values["NID_GSV"]]), answer, acknowledgement(answer))
    return answer


def _other_issue(issue: int) -> int:
    return (issue + 100) % 256


def _next_epoch(epoch: int) -> int:
    return (epoch + 1) % (WEEK_MS // 16_000)


def _weeks_on(weeks: int) -> Fault:
    return lambda scene: data_set(scene, N_LNAVWN=lambda week: (week + weeks) % 1024)


def _not_asked_for(scene: Scene) -> None:
    given = data_set(scene).packet["lnav"][0]["NID_GSV"]
    request = scene.of(nid.REQUEST_NAVIGATION_DATA)[-1]
    request.fields = data_request(request.time, "lnav", [(given + 1) % 32]).fields


REISSUED = {"NID_LNAVIODC": _other_issue, "NID_LNAVIODE": _other_issue}

FAULTS: dict[str, Fault] = {
    "answer.content": _not_asked_for,
    "cei.iod": lambda scene: data_set(scene, NID_LNAVIODC=_other_issue),
    "cei.satellite": lambda scene: data_set(scene, NID_GSV=lambda _: _E01),
    "cei.epoch": lambda scene: data_set(scene, T_LNAVTOC=_next_epoch, **REISSUED),
    "cei.reused": lambda scene: data_set(scene, M_LNAVAF0=lambda bias: bias ^ 1),
    "cei.expired": _weeks_on(-2),
    "cei.future": _weeks_on(2),
    "cei.orbit": lambda scene: data_set(scene, M_LNAVM0=lambda anomaly: anomaly ^ 2**16, **REISSUED),
}
