"""The trackside's end of one connection: it answers the train, and relays a broadcast on its streams."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from analyzer.errors import AnalyzerError
from analyzer.layout.rows import Row
from analyzer.peers import answers
from analyzer.peers.broadcast import Broadcast, Channel
from analyzer.peers.messages import VERSION, Message, message, track_packet
from analyzer.peers.peer import TICK_MS, Peer
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, NID_GAMS, T_NVGAMAXSYSTTA, T_NVGAMAXTTA, T_NVGAMBUR
from analyzer.settings import Settings

ANSWER_MS = 200

_NEXT_PART_MS = 300  # between the messages of one answer, so that they do not hold up the streams
_MOST_UNACKNOWLEDGED = 256  # beyond that, the oldest message is not sent again
_MOST_PARTS_WAITING = 256  # beyond that, a request for data is refused
UNKNOWN_BALISE_GROUP = 2**24 - 1
_NOT_RESUMED = {gams: error for error, gams in p.STREAM_OF_ERROR.items()}


@dataclass(frozen=True, kw_only=True)
class Link:
    """How the radio link treats the streams."""

    latency_ms: int = 250
    jitter_ms: int = 80
    loss: float = 0  # the share of nominal GA messages that never arrive
    outages: tuple[range, ...] = ()  # no GA message received in these times arrives


@dataclass(eq=False)
class _Stream:
    channel: Channel
    relayed: int  # up to this time of reception
    is_waiting: bool = False  # it has relayed all that the channel holds


def check_national_values(settings: Settings) -> None:
    """Raise AnalyzerError if a setting is too large for packet 210, which trackside could then not send."""
    for variable in map(icd_of(settings).in_force, (T_NVGAMAXTTA, T_NVGAMAXSYSTTA, T_NVGAMBUR)):
        value, most = (
            getattr(settings, variable.name.lower()),
            variable.raw_range[-1] * variable.scale + variable.offset,
        )
        if value > most:
            raise AnalyzerError(f"{variable.name} can be at most {most:.0f} ms in packet 210, not {value}")


class Trackside(Peer):
    side = p.TRACKSIDE
    lead_ms = 0  # how long before it is due a GA message is made

    def __init__(self, settings: Settings, broadcast: Broadcast, link: Link, random: Random) -> None:
        super().__init__(settings)
        self.broadcast, self.link, self._random = broadcast, link, random
        self.national_values = {
            name: getattr(settings, name.lower()) or usual for name, usual in NATIONAL_DEFAULTS.items()
        }
        self.granted: dict[int, Channel] = {}  # in this session, by NID_GAMS
        self._streams: dict[int, _Stream] = {}  # those that flow
        self._unacknowledged: dict[int, list[int]] = {}  # by each T_TRAIN of a message, those of all its copies
        self._copies: dict[Message, list[int]] = {}  # the same, for a copy that is about to leave
        self._balise_group = UNKNOWN_BALISE_GROUP
        self._parts_until = 0
        self._answers: dict[int, Callable[[Message], object]] = {
            nid.INITIATE_SESSION: self._establish,
            nid.ALLOCATE_STREAM: self._allocate,
            nid.RESUME_STREAM: self._resume,
            nid.SUSPEND_STREAM: lambda asked: self._answer(nid.STREAM_SUSPENDED, NID_GAMS=asked.gams),
            nid.REQUEST_ACTIVE_DATA: self._give_active_data,
            nid.REQUEST_NAVIGATION_DATA: self._give_navigation_data,
            nid.TERMINATE_SESSION: lambda _: self._answer(nid.SESSION_TERMINATED),
            nid.ACKNOWLEDGEMENT: lambda arrived: self.forget(arrived.fields["T_TRAIN_ECHOED"]),
        }

    def close(self) -> None:
        if self.dialogue.session.name != p.CLOSED:
            self.send(message(self.now, nid.SESSION_TERMINATED))

    def wake(self, now: int) -> None:
        """Relay what a live source has added to the broadcast."""
        for gams, stream in self._streams.items():
            if stream.is_waiting:
                stream.is_waiting = False
                self.at(now, partial(self._relay, gams, stream))

    def _header(self) -> Row:
        return {"NID_LRBG": self._balise_group}

    def _on_received(self, arrived: Message, is_lawful: bool) -> None:
        if arrived.kind == nid.INITIATE_SESSION:
            self._latest_stamp = None  # the train may have started afresh, with an earlier clock
        self.set_clock(arrived.fields["T_TRAIN"])  # trackside stamps its messages by the train's clock
        for position in arrived.packets(*nid.POSITION_PACKETS):
            self._balise_group = position["NID_LRBG"]
        if is_lawful:
            self._answers[arrived.kind](arrived)
        elif self.is_open:
            self._refuse(p.UNKNOWN_ERROR)

    def _on_sent(self, sent: Message) -> None:
        if sent.fields["M_ACK"] and sent.kind in p.PROCEDURE:
            self._await_acknowledgement(sent)
        if sent.kind == nid.STREAM_ALLOCATED and (channel := self.granted.get(sent.gams)):
            flowing = self._streams.get(sent.gams)
            if not flowing or flowing.channel is not channel:
                self._streams[sent.gams] = _Stream(channel, self.now - self.link.latency_ms)
                self._relay(sent.gams, self._streams[sent.gams])
        elif sent.kind == nid.STREAM_SUSPENDED:
            self._streams.pop(sent.gams, None)
        elif sent.kind != nid.GA_MESSAGE and not self.dialogue.streams:
            self._streams.clear()

    def _answer(self, kind: int, *packets: Row, **fields: int) -> None:
        self.send(message(self.now + ANSWER_MS, kind, *packets, **fields))

    def _refuse(self, error: int) -> None:
        self._answer(nid.SESSION_ERROR, M_GAERR=error)

    def _establish(self, asked: Message) -> None:
        offered = [each["M_GAVER"] for packet in asked.packets(nid.VERSIONS_PACKET) for each in packet["versions"]]
        self.granted.clear()
        if VERSION in offered:
            self._answer(nid.SESSION_ESTABLISHED, M_GAVER=VERSION)
        else:
            self._refuse(p.NO_VERSION)

    def _allocate(self, asked: Message) -> None:
        """Grant a channel of the first service that both sides have, and if possible not the other stream's."""
        services = [
            service["NID_GAS"]
            for packet in asked.packets(nid.SERVICES_PACKET)
            for service in packet["services"]
            if any(each["M_GASVER"] == VERSION for each in service["service_versions"])
        ]
        fitting = [each for service in services for each in self.broadcast.channels if each.service == service]
        if not fitting or asked.gams not in NID_GAMS.names:
            self._refuse(p.NO_SERVICE)
            return
        taken = [channel for gams, channel in self.granted.items() if gams != asked.gams]
        self.granted[asked.gams] = min(fitting, key=lambda channel: any(channel is other for other in taken))
        if (flowing := self._streams.get(asked.gams)) and flowing.channel is not self.granted[asked.gams]:
            del self._streams[asked.gams]  # now, or a message that is already made could follow the 61
        self.grant(asked.gams)

    def _resume(self, asked: Message) -> None:
        """The stream goes on with the current messages. Those that the train missed are too old to be of use."""
        if asked.gams in self.granted:
            self.grant(asked.gams)
        else:
            self._refuse(_NOT_RESUMED.get(asked.gams, p.UNKNOWN_ERROR))

    def grant(self, gams: int) -> None:
        channel = self.granted[gams]
        granted = {"NID_GAP": channel.provider, "NID_GAS": channel.service, "NID_GAC": channel.prn, "M_GASVER": VERSION}
        values = track_packet(nid.NATIONAL_VALUES_PACKET, **self.national_values)
        self._answer(nid.STREAM_ALLOCATED, values, M_ACK=1, NID_GAMS=gams, **granted)

    def _give_active_data(self, asked: Message) -> None:
        channel = self.granted.get(asked.gams)
        self._give(nid.ACTIVE_DATA, answers.active_data(channel, self.now) if channel else [], NID_GAMS=asked.gams)

    def _give_navigation_data(self, asked: Message) -> None:
        requests = [each for packet in asked.packets(nid.REQUESTS_PACKET) for each in packet["requests"]]
        packets = answers.navigation_data(self.broadcast, requests, self.now, self.settings.mask_order)
        self._give(nid.NAVIGATION_DATA, [[packet] for packet in packets])

    def _give(self, kind: int, parts: list[list[Row]], **fields: int) -> None:
        """Send an answer of several messages, or refuse if there is none."""
        self._parts_until = max(self._parts_until, self.now)
        if not parts or self._parts_until - self.now > _MOST_PARTS_WAITING * _NEXT_PART_MS:
            self._refuse(p.UNKNOWN_ERROR)
            return
        self._parts_until += len(parts) * _NEXT_PART_MS
        for place, packets in enumerate(parts):
            due = self.now + ANSWER_MS + place * _NEXT_PART_MS
            self.in_this_session(due - self.now, partial(self.send, message(due, kind, *packets, M_ACK=1, **fields)))

    def _relay(self, gams: int, stream: _Stream) -> None:
        """Send the messages whose time has come, and wait for the next."""
        if self._streams.get(gams) is not stream:
            return
        link, messages = self.link, stream.channel.messages
        for place in range(stream.channel.place_after(stream.relayed), len(messages)):
            received = messages[place]
            if (due := received.time + link.latency_ms) - self.lead_ms > self.now:
                self.at(due - self.lead_ms, partial(self._relay, gams, stream))
                return
            stream.relayed = received.time
            due = max(due, self.now) + int(self._random.random() * (link.jitter_ms // TICK_MS + 1)) * TICK_MS
            is_lost = not received.urgency and self._random.random() < link.loss
            if not is_lost and not any(received.time in outage for outage in link.outages):
                packet = answers.ga_packet(received)
                self.send(message(due, nid.GA_MESSAGE, packet, NID_GAMS=gams, M_ACK=int(received.urgency > 0)))
        stream.is_waiting = True

    def _await_acknowledgement(self, sent: Message) -> None:
        stamps, rule = self._copies.pop(sent, []), p.PROCEDURE[sent.kind]
        if not rule.timer:
            return
        stamps.append(sent.fields["T_TRAIN"])
        self._unacknowledged[stamps[-1]] = stamps
        if len(self._unacknowledged) > _MOST_UNACKNOWLEDGED:
            del self._unacknowledged[next(iter(self._unacknowledged))]
        if not rule.retries or len(stamps) <= getattr(self.settings, rule.retries.name.lower()):
            self.in_this_session(getattr(self.settings, rule.timer.name.lower()), partial(self.repeat, sent))

    def awaits_acknowledgement(self, sent: Message) -> bool:
        return sent.fields.get("T_TRAIN") in self._unacknowledged

    def repeat(self, sent: Message) -> None:
        """Send a message again, unless it has been acknowledged."""
        if stamps := self._unacknowledged.get(sent.fields["T_TRAIN"]):
            fields = {name: value for name, value in sent.fields.items() if name not in ("T_TRAIN", "NID_LRBG")}
            copy = replace(sent, time=self.now, fields=fields, provoked=False)
            self._copies[copy] = stamps
            self._leave(copy)
            self._copies.pop(copy, None)

    def forget(self, stamp: int) -> None:
        """Stop repeating a message. An acknowledgement of any copy holds for them all."""
        for each in self._unacknowledged.get(stamp, ()):
            self._unacknowledged.pop(each, None)
