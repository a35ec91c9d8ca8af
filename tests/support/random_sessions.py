"""Seeded, simulated sessions of many trains, as the model's messages and as a capture. Times are in ticks of 10 ms."""

from collections import Counter
from dataclasses import replace
from random import Random

from tests.support import files, wire
from tests.support import sessions as s
from tests.support.on_board_model import DEFAULTS, SECOND, Message

LENGTH = 130 * SECOND
BANDS = ("L1", "L5")  # of streams 0 and 1
CHANNELS = (136, 123, 121)
VALUES = (DEFAULTS, DEFAULTS, DEFAULTS, (800, 520, 100), (1650, 600, 100), (1400, 520, 200))
TROUBLES = (
    "loss",
    "burst",
    "overtaken",
    "crc",
    "short",
    "malformed",
    "mended",
    "copies",
    "stuck",
    "alert",
    "do not use",
)
TURNS = ("train suspends", "trackside suspends", "refused suspension", "second 61")
ENDINGS = ("train terminates", "trackside terminates", "reconnection", "handover")


class Journey:
    """One train. `connections` has the messages for each trackside, and `met` counts what befell it."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.met = Counter()
        self.connections = [[]]
        tick = self.random.randrange(3 * SECOND)
        while tick < LENGTH - 15 * SECOND:
            tick = self._session(tick)
        # The capture begins at any message.
        first = self.random.randrange(5 * SECOND, 40 * SECOND) if self._meets("mid-session", 0.2) else 0
        heard = ([m for m in messages if first <= m.tick <= LENGTH] for messages in self.connections)
        self.connections = [sorted(messages, key=lambda m: m.tick) for messages in heard if messages]

    def _meets(self, name, chance):
        happens = self.random.random() < chance
        self.met[name] += happens
        return happens

    def _one_of(self, names):
        name = self.random.choice(names)
        self.met[name] += 1
        return name

    def _say(self, tick, number, **fields):
        self.connections[-1].append(Message(tick, number, **fields))

    def _exchange(self, tick, request, answer, **fields):
        """The tick of the answer."""
        answered = tick + self.random.randrange(5, 60)
        self._say(tick, request, **fields)
        self._say(answered, answer, **fields)
        return answered

    def _session(self, tick):
        """The tick at which the next may begin."""
        end = tick + self.random.randrange(15 * SECOND, 200 * SECOND)
        tick = self._exchange(tick, 170, 60)
        values = self.random.choice(VALUES)
        self.met["other values"] += values != DEFAULTS
        for stream in range(1 + self._meets("two streams", 0.4)):
            tick = self._exchange(tick + 10, 174, 61, stream=stream, values=values)
            self._stream(tick, end, stream, values)
        if end > LENGTH:
            return end
        ending = self._one_of(ENDINGS)
        if ending == "trackside terminates":
            self._say(end, 67)
        elif ending != "reconnection":
            self._exchange(end, 173, 67)
        if ending == "handover":
            self.connections.append([])
            return end + self.random.randrange(-10 * SECOND, 3 * SECOND)
        return end + (1 if ending == "reconnection" else self.random.randrange(SECOND, 20 * SECOND))

    def _stream(self, tick, end, stream, values):
        if self._meets("never begins", 0.06):
            return
        if self._meets("dies", 0.1):
            end = self.random.randrange(tick, end)
        grant = {"stream": stream, "values": values, "channel": CHANNELS[0]}
        turn = tick
        while (turn := max(tick, turn) + self.random.randrange(3 * SECOND, 90 * SECOND)) < end - 20 * SECOND:
            # In a capture that began late, a second 61 could change the beat in the middle of a gap.
            kind = self._one_of(TURNS if values[2] == DEFAULTS[2] else TURNS[:-1])
            if kind == "second 61":
                self._say(turn, 61, **grant)
                continue
            if kind == "refused suspension":
                self._exchange(turn, 176, 66, stream=stream, error=255)
                continue
            if kind == "train suspends":
                turn = self._exchange(turn, 176, 65, stream=stream)
            else:
                self._say(turn, 65, stream=stream)
            self._flow(tick, turn, stream, values)
            if self._meets("never resumed", 0.1):
                return
            if self._meets("another channel", 0.3):
                grant["channel"] = self.random.choice([other for other in CHANNELS if other != grant["channel"]])
            tick = self._exchange(turn + self.random.randrange(10, 15 * SECOND), 175, 61, **grant)
        self._flow(tick, end, stream, values)

    def _flow(self, first, end, stream, values):
        """Trackside sends a message on each beat between these ticks, and the link does its worst."""
        interval = values[2]
        beats = range(first + interval - first % interval, min(end, LENGTH), interval)
        flow = [Message(beat + self.random.randrange(5, 40), 62, stream, beat, beat) for beat in beats]
        place = self.random.randrange(20)
        self.connections[-1] += flow[:place]
        while place < len(flow):
            struck = place + self.random.choice((1, 1, 2, 3, 4, 5, 6, 7, 12))
            kind = self._one_of(TROUBLES)
            # No damage while a message is overdue: the manual does not say on which side of it the gap then lies.
            spared = struck + self.random.randrange(4 if kind in ("overtaken", "mended") else 0, 25)
            troubled = [m for m in self._troubled(kind, flow[place:struck]) if m.sent < end]
            self.connections[-1] += troubled + flow[struck:spared]
            place = spared

    def _troubled(self, kind, run):
        first, *rest = run
        match kind:
            case "loss":
                return []
            case "burst":
                return [replace(m, tick=run[-1].tick + i) for i, m in enumerate(run)]
            case "overtaken":
                return [replace(first, tick=first.tick + self.random.randrange(SECOND, 4 * SECOND)), *rest]
            case "crc" | "short" | "malformed":
                return [replace(m, damage=kind) for m in run]
            case "mended":
                again = replace(first, q_gamt=1, tick=first.tick + 200, sent=first.sent + 200)
                return [replace(first, q_gamt=1, damage="crc"), again, *rest[2:]]
            case "copies":
                return run + [replace(m, tick=m.tick + 150, sent=m.sent + 150) for m in run]
            case "stuck":
                return [replace(first, tick=m.tick, sent=m.sent) for m in run]
            case "alert":
                first = replace(first, q_gamt=1)
            case _:
                sbas_type, q_gamt = self.random.choice(((0, 2), (0, 0), (63, 2)))
                first = replace(first, sbas_type=sbas_type, q_gamt=q_gamt)
        again = [replace(first, tick=first.tick + wait, sent=first.sent + wait) for wait in (200, 400)]
        return [first, *again[: self.random.randrange(3)], *rest]


def _ga_message(message, start, **header):
    stamp = s.t_gam(start + message.beat / SECOND)
    frame = wire.sbas_frame(message.sbas_type, band=BANDS[message.stream], second=stamp // 1000)
    if message.damage == "crc":
        bit = message.tick % len(frame)
        frame = frame[:bit] + "10"[int(frame[bit])] + frame[bit + 1 :]
    packet = wire.ga_packet(stamp, frame[:-8] if message.damage == "short" else frame, q_gamt=message.q_gamt)
    # A whole, good packet, and then one that runs past the message's end.
    rest = wire.track_packet(212, (16, 0), length=400) if message.damage == "malformed" else ""
    return wire.message(62, (3, message.stream), packet, rest, ack=int(message.q_gamt > 0), **header)


def _encoded(message, start, **header):
    stream = message.stream
    match message.number:
        case 62:
            return _ga_message(message, start, **header)
        case 61:
            max_tta, system_tta, update_rate = (10 * ticks for ticks in message.values)
            values = wire.national_values(max_tta=max_tta, system_tta=system_tta, update_rate=update_rate)
            return wire.allocated(stream=stream, service=stream, channel=message.channel, values=values, **header)
    ((*_, build),) = {
        170: lambda: s.at(0, wire.initiate),
        60: lambda: s.granted(0),
        174: lambda: s.allocate(0, stream, service=stream),
        175: lambda: s.resume(0, stream),
        176: lambda: s.asks(0, 176, stream),
        65: lambda: s.at(0, wire.suspended, stream=stream),
        66: lambda: s.error(0, message.error),
    }.get(message.number, lambda: s.at(0, message.number))()
    return build(0, **header)


def captured(journeys, start=0, zero=wire.T_TRAIN):
    """The capture, and for each of its rows the train, the trackside and the message.

    Tick 0 is `start` seconds after `files.START`, and T_TRAIN is then `zero`.
    """
    rows = [
        (train, trackside, message)
        for train, journey in enumerate(journeys)
        for trackside, messages in enumerate(journey.connections)
        for message in messages
    ]
    rows.sort(key=lambda row: row[2].tick)
    frames = []
    for train, trackside, message in rows:
        t_train = (zero + (message.tick if message.sent is None else message.sent)) % 2**32
        data = _encoded(message, start, t_train=t_train, engine=wire.ENGINE + train)
        ends = {"train": (files.TRAIN[0], files.TRAIN[1] + train), "trackside": (f"192.0.2.{10 + trackside}", 7911)}
        frames.append(files.udp_frame(data, **ends))
    return files.load_bytes(files.pcap(frames, [start + message.tick / SECOND for *_, message in rows])), rows
