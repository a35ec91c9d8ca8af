"""Relay logs of real broadcasts: a finished one in its own time, and a growing one as it comes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from operator import attrgetter, itemgetter

from analyzer.errors import AnalyzerError
from analyzer.layout.rows import Row
from analyzer.peers.broadcast import Broadcast, Channel, Received
from analyzer.peers.messages import MOST_ASKED
from analyzer.traffic.building import UNKNOWN_PROVIDER
from analyzer.traffic.sources.logs import Content, Log, SignalKey
from analyzer.traffic.sources.source import Source, gps_ms, in_utc

_AHEAD_MS = 1000  # a message is handed to the trackside this long before it is due
_LAST_MESSAGE_MS = 2000  # for the last message to be sent, and before the trains miss the next
_LAST_DATA_SET_MS = 7_200_000  # about as long as a data set is of use
_PRESENT_MS = 5000  # if a growing log's last message is this young, the computer's clock agrees with it
_SILENT_MS = 10_000

_time, _received = attrgetter("time"), itemgetter("received")


class Relay(Source):
    """What the logs hold waits here until its time, and then goes into the broadcast."""

    def __init__(self, logs: Sequence[Log], leading: Sequence[Log], start: int | None) -> None:
        """The `leading` logs set the time: those of SBAS messages, if there are any."""
        self._logs, self._leading = logs, leading
        self._channels: dict[SignalKey, Channel] = {}
        self._messages: dict[SignalKey, list[Received]] = defaultdict(list)  # those that wait
        self._waiting_sets: dict[str, list[Row]] = defaultdict(list)
        self._data_sets: dict[str, list[Row]] = {}
        self._offered: list[Channel] = []
        self._span: list[int] = []  # the first and the last time in the leading logs
        self._take_contents()
        if not self._span:
            raise AnalyzerError(f"{leading[0].path}: it holds nothing that can be sent")
        (first, last), present = self._span, gps_ms(datetime.now(UTC))
        if start is not None and not first <= start <= self._end:
            raise AnalyzerError(
                f"--start is {in_utc(start)}, but the recording runs from {in_utc(first)} to {in_utc(last)}"
            )
        names, is_present = ", ".join(str(log.path) for log in logs), 0 <= present - last <= _PRESENT_MS
        if start is None and any(log.is_growing for log in leading):
            now, self.gps_time = (present, None) if is_present else (last, last)
            self.description = f"Relaying {names} as it comes, from {in_utc(now)}"
        else:
            now = self.gps_time = first if start is None else start
            self.description = f"Replaying {names} from {in_utc(now)} to {in_utc(self._end)}"
        self.broadcast = Broadcast(first, last, self._offered, self._data_sets)
        self.refresh(now)
        self._is_nav_later = not any(self._data_sets.values()) and any(self._waiting_sets.values())

    @property
    def warnings(self) -> list[str]:
        later = ["The navigation data begins later than this, so there is none to give at first."]
        return [warning for log in self._logs for warning in log.warnings] + later * self._is_nav_later

    def refresh(self, now: int) -> bool:
        self._take_contents()
        has_news = False
        for key, waiting in self._messages.items():
            if due := bisect_right(waiting, now + _AHEAD_MS, key=_time):
                self._channels[key].messages.extend(waiting[:due])
                del waiting[:due]
                has_news = True
        for kind, sets in self._waiting_sets.items():
            if due := bisect_right(sets, now + _AHEAD_MS, key=_received):
                self._data_sets[kind] = _latest_issues([*self._data_sets.get(kind, ()), *sets[:due]])
                del sets[:due]
        if has_news:
            self._drop_old_messages(now)
            heard = [channel for channel in self._channels.values() if channel.messages]
            # The trackside grants the first channel that fits, so those that have fallen silent come last.
            self._offered[:] = sorted(heard, key=lambda channel: channel.messages[-1].time < now - _SILENT_MS)
        return has_news

    def is_over(self, now: int) -> bool:
        may_come = any(log.is_growing or not log.contents.empty() for log in self._leading)
        return not may_come and now > self._end + _LAST_MESSAGE_MS

    def close(self) -> None:
        for log in self._logs:
            log.close()

    @property
    def _end(self) -> int:
        return self._span[1] + (0 if self._channels else _LAST_DATA_SET_MS)

    def _take_contents(self) -> None:
        for log in self._logs:
            while not log.contents.empty():
                self._take(content := log.contents.get())
                if log in self._leading and (times := [*self._span, *content.times]):
                    self._span = [min(times), max(times)]

    def _take(self, content: Content) -> None:
        for key, channel in content.channels.items():
            known = self._channels.setdefault(key, replace(channel, messages=[]))
            if known.provider != channel.provider and channel.provider != UNKNOWN_PROVIDER:
                self._channels[key] = replace(known, provider=channel.provider)  # an almanac has come
            sent = known.messages[-1].time if known.messages else 0
            _merge(self._messages[key], channel.messages[channel.place_after(sent) :])
        for kind, sets in content.data_sets.items():
            unique = {tuple(each.values()): each for each in (*self._waiting_sets[kind], *sets)}
            self._waiting_sets[kind] = sorted(unique.values(), key=_received)


def _merge(waiting: list[Received], new: list[Received]) -> None:
    """Add the messages that are not there yet. One that either reading shows to be an alert is an alert."""
    first = bisect_right(waiting, new[0].time - 1, key=_time) if new else len(waiting)
    unique: dict[tuple[int, bytes], Received] = {}
    for each in (*waiting[first:], *new):
        unique[each[:2]] = max(each, unique.get(each[:2], each))
    waiting[first:] = sorted(unique.values(), key=_time)


def _latest_issues(sets: list[Row]) -> list[Row]:
    """Return as many of each satellite's last data sets as a train can ask for. A set that is repeated counts once."""
    issues: dict[int, list[Row]] = defaultdict(list)
    for each in sorted(sets, key=_received):
        own = issues[each["NID_GSV"]]
        if each not in own and not (own and own[-1] | {"received": each["received"]} == each):
            own.append(each)
    return sorted((each for own in issues.values() for each in own[-MOST_ASKED:]), key=_received)
