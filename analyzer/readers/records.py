"""The records that every reader returns: one buffer, and a table with a row for each message."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address

import polars as pl

from analyzer.layout.buffer import Buffer, Ints
from analyzer.layout.columns import schema
from analyzer.layout.found import Found
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers.account import Account
from analyzer.readers.digests import Input
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.network.layers.spans import Trail
from analyzer.readers.unread import NOTHING

# What a row holds. One of protocol "none" stands for bytes that are no message; its code and text say why.
PROTOCOLS = {"airgap": "Airgap message", "sbas": "SBAS message", "none": "Not a message"}
PROTOCOLS |= {name: record_type.title for name, record_type in RECORD_TYPES.items()}
PROTOCOL = pl.Enum(list(PROTOCOLS))

ROW_SCHEMA = schema(
    start=pl.Int64,  # in the buffer, in bytes
    length=pl.Int32,
    protocol=PROTOCOL,
    time=pl.Int64,  # UTC, in nanoseconds since 1970
    flow=pl.Int32,  # an index into Records.flows
    origin=pl.Int32,  # the frame or line of the file, from 1
    code=pl.String,  # a finding that only the reader can make
    text=pl.String,
)

_HELD_SECONDS = 0.5  # the system hands frames over in blocks, so a capture may lack its last ones

# A copy of the message in `row`. It has no row of its own.
COPY = schema(row=pl.Int32, origin=pl.Int32, time=pl.Int64, flow=pl.Int32)

# A segment that ends a TCP connection. A FIN is `orderly`, and a reset is not.
CLOSING = schema(flow=pl.Int32, time=pl.Int64, origin=pl.Int32, orderly=pl.Boolean)


@dataclass(frozen=True)
class Signal:
    """An SBAS signal in a log."""

    prn: int
    carrier: str  # the band on which it was received
    band: str  # the band whose format it has: some satellites send L1 messages on L5


@dataclass(frozen=True)
class Flow:
    """One direction of a conversation. Flows with the same `connection` answer each other."""

    connection: int = 0
    transport: str = ""
    source: str = ""
    destination: str = ""
    signal: Signal | None = None
    euroradio: bool = False
    satellite: str = ""  # the sender of navigation frames, whose signal is then the `transport`


@dataclass(frozen=True)
class File:
    """One of the files of a capture, on disk or in an archive."""

    name: str
    first: int = 0  # how many frames or lines the earlier files hold; for raw streams, bytes


@dataclass(frozen=True)
class Excerpt:
    """The newest part of a growing capture, with a few older messages. Its rows are numbered from 1."""

    numbers: pl.Series  # for each row its number in the whole, if it has one
    origins: pl.Series  # for each frame or line, its number in the whole
    older: int  # how many older rows come before the contiguous part
    first: int  # the first message that can be judged
    began: int | None  # the time of the whole's first message


@dataclass(frozen=True)
class Records:
    format: str
    buffer: Buffer
    rows: pl.DataFrame
    origin_unit: str = ""  # what `origin` counts: "Frame" or "Line"
    flows: tuple[Flow, ...] = (Flow(),)
    warnings: tuple[str, ...] = ()
    frames: Frames | None = None  # of a packet capture
    control: pl.DataFrame | None = None  # Euroradio packets that carry no message, in ROW_SCHEMA
    run_starts: Sequence[int] | Ints = ()  # where in the buffer each datagram or unbroken run of a stream begins
    lacking: frozenset[str] = frozenset()  # fields that the format cannot carry, and that read as 0
    parameters: pl.DataFrame = field(default_factory=pl.DataFrame)  # RINEX's ionosphere models and time offsets
    # For each record of its type, in order: the values that its layout consults, or what Wireshark found in it.
    given: Mapping[str, Ints] = field(default_factory=dict)
    found: Sequence[Sequence[Found]] = ()
    unread: pl.DataFrame = field(default_factory=NOTHING.clone)  # in unread.SCHEMA
    account: Account | None = None  # of the frames or lines that `origin` counts
    trail: Trail | None = None  # the layers of each frame, if any has more than a link layer and IP
    copies: pl.DataFrame = field(default_factory=COPY.to_frame)
    is_reordered: bool = False  # the rows were put in order of time, which is not that of their `origin`
    is_suspect: bool = False  # it was recovered from damaged compressed data, so any byte may be wrong
    inputs: tuple[Input, ...] = ()  # what was read from disk
    files: tuple[File, ...] = ()  # none for one plain file
    quiet: float = 0  # for how many seconds the capture is known to have gone on after its last message
    omitted: int = 0  # the messages that were left out when the file was cut from a longer capture
    excerpt: Excerpt | None = None
    closings: pl.DataFrame = field(default_factory=CLOSING.to_frame)

    @property
    def is_broadcast(self) -> bool:
        """Whether the file is a log of satellite broadcasts, rather than of an airgap link."""
        return any(flow.signal for flow in self.flows)

    def place(self, origin: int, unit: str = "") -> str:
        """Name a frame or line, such as "Frame 7 of ring-2.pcap". `origin` counts through all the files."""
        unit = unit or self.origin_unit
        origin = self.excerpt.origins[origin - 1] if self.excerpt else origin
        if not self.files:
            return f"{unit} {origin}"
        file = self.files[max(bisect_left(self.files, origin, key=lambda file: file.first) - 1, 0)]
        return f"{unit} {origin - file.first} of {file.name}"

    def until(self, stopped: int) -> "Records":
        """Return these records with `quiet` set, for a capture that was stopped at this time."""
        last = self.rows["time"].max()
        return replace(self, quiet=max((stopped - last) / 1e9 - _HELD_SECONDS, 0)) if isinstance(last, int) else self


def conformed(rows: pl.DataFrame) -> pl.DataFrame:
    """Cast rows to ROW_SCHEMA. Missing columns make them airgap messages of the first flow."""
    defaults = {"protocol": "airgap", "flow": 0}
    absent = {name: pl.lit(defaults.get(name)) for name in ROW_SCHEMA if name not in rows.columns}
    return rows.with_columns(**absent).select(ROW_SCHEMA.names()).cast(ROW_SCHEMA)


def made_up_flows(trains: int) -> tuple[Flow, ...]:
    """Make a flow to and a flow from each train, on the addresses that RFC 2544 sets aside for tests."""
    flows: list[Flow] = []
    for train in range(trains):
        trackside, on_board = "198.18.0.1:7911", f"{IPv4Address('198.19.0.1') + train}:49152"
        flows += Flow(train, "UDP", trackside, on_board), Flow(train, "UDP", on_board, trackside)
    return tuple(flows)
