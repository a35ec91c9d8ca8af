"""Drop the copies of messages that the capture recorded more than once.

A mirror port, a second tap or a switch loop makes copies. A sender may also repeat itself, which is a finding, so
repeats count as copies only if they are systematic. docs/reference/heuristics.md gives the rules.
"""

from dataclasses import replace
from heapq import heappop, heappush

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.raw_headers import connections_of, joined, raw_headers, rearranged
from analyzer.readers.records import COPY, Records

FEWEST = 3  # repeated messages that it takes for repeats to count as systematic
USUAL_SHARE = 1 / 3  # of a channel's messages that must be repeated; a second tap may miss many
LONGEST_DELAY = 10 * SECOND

_QUICK = SECOND  # sooner than any retransmission
_UNTIMED_STEP = SECOND // 3  # the time that is assumed between rows in a capture without times
_SLOW_SHARE = 2 / 3
_NEIGHBOURS = 9
_MOST_TAPS = 8  # more copies than this come from a switch loop, whose count differs from frame to frame
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([256**size - 1 for size in range(9)], np.uint64)


def without_copies(icd: Icd, records: Records) -> Records:
    """Move each copy from `rows` to `copies`. The rows must be in order of time."""
    start, length = records.rows["start"].fill_null(0).to_numpy(), records.rows["length"].to_numpy()
    if not _has_repeats(records.buffer, start, length):
        return records
    table = _with_channels(icd, records, _digests(records.buffer, start, length)).filter(length > 0)
    table = _in_groups(table, "content")
    if table["opens"].all():
        return records
    records = joined(records, _same_connections(table))
    table = table.with_columns(connection=connections_of(records).gather(table["row"]))
    if _has_mixed_groups(table, "connection"):
        table = _in_groups(table, "content", "connection")
    return _dropped(records, _with_originals(table))


def _has_repeats(buffer: Buffer, start: Ints, length: Ints) -> bool:
    """Whether any two rows may be equal. This quick test spares most captures the full search.

    It compares the first eight bytes, which hold T_TRAIN, so that few rows share them.
    """
    heads = buffer.integers(start, "<i8")
    heads *= _MIXER.astype(np.int64)
    marks = heads.view("<u4")[1::2].copy()  # 32 bits sort twice as fast as 64
    ordered = np.sort(marks)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared) or len(shared) > len(start) // 4:
        return bool(len(shared))
    is_shared = np.zeros(2**16, bool)
    is_shared[shared.astype(np.uint16)] = True
    alike = np.flatnonzero(is_shared[marks.astype(np.uint16)])
    return bool(pl.Series(_digests(buffer, start[alike], length[alike])).is_duplicated().any())


def _digests(buffer: Buffer, start: Ints, length: Ints) -> Ints:
    """Return a 64-bit hash of each row's bytes, computed eight bytes at a time."""
    digests = length.astype(np.uint64) * _MIXER
    place, left, active = start, np.minimum(length, 1024), np.arange(len(start))
    running = digests.copy()
    while len(active):
        words = buffer.integers(place, "<i8").view(np.uint64)
        if ends := (left <= 8).any():
            words &= _MASKS[np.minimum(left, 8)]
        running ^= words
        running *= _MIXER
        running ^= running >> np.uint64(29)
        if ends:
            digests[active], more = running, left > 8
            place, left, active, running = place[more], left[more], active[more], running[more]
        place, left = place + 8, left - 8
    return digests


def _with_channels(icd: Icd, records: Records, digests: Ints) -> pl.DataFrame:
    """Return the raw headers, with each row's `content` hash and `channel`.

    A channel is one direction of a connection, as one capture point recorded it.
    """
    table, interface = raw_headers(icd, records), pl.lit(0)
    if records.frames is not None:
        interface = pl.lit(_taps(pl.Series(records.frames.interface[records.rows["origin"].to_numpy() - 1])))
    # TCP reassembly has already dropped copies, so whatever repeats in a TCP stream was sent again.
    is_tcp = pl.Series([flow.transport == "TCP" for flow in records.flows]).gather(table["flow"])
    interface = pl.when(is_tcp).then(0).otherwise(interface)
    by_place = pl.col("row").cast(pl.Int64) * _UNTIMED_STEP
    return table.with_columns(
        content=digests,
        is_tcp=is_tcp,
        time=pl.col("time").forward_fill().backward_fill().fill_null(by_place),
        channel=(interface.cast(pl.Int64) * len(records.flows) + pl.col("connection")) * 2 + pl.col("from_train"),
    )


def _taps(interfaces: pl.Series) -> pl.Series:
    """Number the capture points. Interfaces that never record at the same time, as in a ring's files, are one."""
    if interfaces.min() == interfaces.max():
        return interfaces
    rows = interfaces.to_frame("interface").with_row_index("row")
    spans = rows.group_by("interface").agg(first=pl.col("row").min(), last=pl.col("row").max()).sort("first")
    ends: list[tuple[int, int]] = []  # a heap of each tap's last row, and its number
    taps = {}
    for interface, first, last in spans.rows():
        taps[interface] = heappop(ends)[1] if ends and ends[0][0] < first else len(ends)
        heappush(ends, (last, taps[interface]))
    return interfaces.replace_strict(taps)


def _changes(column: str) -> pl.Expr:
    return pl.col(column).ne_missing(pl.col(column).shift())


def _in_groups(table: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Sort the rows into groups that share these keys and are close in time. `opens` marks a group's first row."""
    alike = table.select("time", *keys).with_row_index("place").sort(*keys, maintain_order=True)
    opens = pl.any_horizontal(*map(_changes, keys), pl.col("time").diff().abs() > LONGEST_DELAY)
    # A group takes the number of its first row, so the table stays nearly sorted and later sorts are quick.
    firsts = alike.select(pl.when(opens).then("place").forward_fill()).to_series()
    table = table.with_columns(group=firsts.clone().scatter(alike["place"], firsts))
    return table.sort("group", maintain_order=True).with_columns(opens=_changes("group"))


def _same_connections(table: pl.DataFrame) -> list[tuple[int, int]]:
    """Find the pairs of connections that are one connection under two addresses, as on both sides of a NAT.

    In each direction, most messages of the smaller connection must also be in the other.
    """
    if not _has_mixed_groups(table, "connection"):
        return []
    train, from_train = pl.col("train"), pl.col("from_train")
    seen = table.select("group", "connection", "from_train", "nid", train=pl.col("engine").min().over("connection"))
    with_train = set(seen.drop_nulls("train")["connection"].unique())
    # Two tracksides may send one train the same bytes, and then get the same acknowledgements.
    seen = seen.filter(pl.col("nid") != nid.ACKNOWLEDGEMENT).unique(["group", "connection"])
    sizes = {(connection, up): size for connection, up, size in seen.group_by("connection", "from_train").len().rows()}
    seen = seen.with_columns(train.fill_null(train.min().over("group"))).sort("group", "train", "connection")
    shared = pl.concat(
        seen.with_columns(other=pl.col("connection").shift(places)).filter(
            pl.col("group").diff(places) == 0, train.diff(places) == 0
        )
        for places in range(1, _MOST_TAPS)
    )
    counts = shared.group_by("connection", "other").agg(
        down=(~from_train).sum(), up=from_train.sum(), is_answered=(pl.col("nid") != nid.GA_MESSAGE).any()
    )

    def is_most(count: int, pair: list[int], from_train: bool) -> bool:
        smaller = min(sizes.get((connection, from_train), 0) for connection in pair)
        return not smaller or 2 * count > smaller

    # If no train sends, a second train may be receiving the same stream. It would not get the same answers.
    return [
        (pair[0], pair[1])
        for *pair, down, up, is_answered in counts.rows()
        if down + up > 1 and is_most(down, pair, False) and is_most(up, pair, True)
        if is_answered or with_train.issuperset(pair)
    ]


def _has_mixed_groups(table: pl.DataFrame, column: str) -> bool:
    """Whether this column takes more than one value within any group."""
    return bool(table.select((~pl.col("opens") & _changes(column)).any()).item())


def _with_originals(table: pl.DataFrame) -> pl.DataFrame:
    """Return each `row` with its `original`: the first row that shows the same transmission."""
    if _has_mixed_groups(table, "channel"):
        table = table.sort("group", "channel", maintain_order=True)
    begins = table.select(_changes("group") | _changes("channel")).to_series().to_numpy()
    first = np.flatnonzero(begins)
    counts = np.diff(first, append=table.height)
    time = table["time"].to_numpy()
    messages = table.select("row", "channel", "time", "stamp", "wants_ack", "is_tcp")[first].with_columns(
        count=counts, delay=np.abs(time[first + (counts > 1)] - time[first])
    )
    multiples = np.repeat(_copies_per_transmission(messages), counts)
    transmission = (np.arange(table.height) - np.repeat(first, counts)) // multiples
    if counts.max() > _MOST_TAPS:
        # In a loop the count says nothing, so only a pause shows that the message was sent again.
        pauses = np.cumsum(np.abs(np.diff(time, prepend=time[0])) >= _QUICK)
        transmission = np.where(
            np.repeat(_in_loop(messages), counts), pauses - np.repeat(pauses[first], counts), transmission
        )
    table = table.select("row", transmission=table["group"].to_numpy().astype(np.int64) << 32 | transmission)
    if not table["transmission"].is_sorted():
        table = table.sort("transmission")
    opens = np.flatnonzero(table.select(_changes("transmission")).to_series().to_numpy())
    earliest = np.minimum.reduceat(table["row"].to_numpy(), opens)
    return table.select("row", original=np.repeat(earliest, np.diff(opens, append=table.height)))


def _copies_per_transmission(messages: pl.DataFrame) -> Ints:
    """Return, for each distinct message of a channel, how many times the capture records one transmission."""
    count, channel, usual = pl.col("count"), pl.col("channel"), pl.col("usual")
    messages = messages.with_row_index("place").sort("row")
    # A sender may lawfully repeat a message with M_ACK. If its clock has stopped, any messages may be equal.
    clock_stopped = pl.col("stamp").is_null() | (pl.col("stamp").diff() == 0).over(channel).fill_null(False)
    repeated = (count > 1) & ~pl.col("is_tcp")
    # Late copies are interleaved with the originals, whereas a replayed session comes after them.
    is_interleaved = 2 * pl.col("delay") < (pl.col("time").max() - pl.col("time").min()).over(channel // 2)
    messages = messages.with_columns(
        quick=repeated & (pl.col("delay") < _QUICK),
        slow=repeated & ~pl.col("wants_ack") & ~clock_stopped & is_interleaved,
    )
    messages = messages.join(_usual_copies(messages), on="channel", maintain_order="left")
    multiples = messages["usual"].fill_null(1)
    if (messages["count"] > multiples).any():
        # A second tap, or the overlap of two files, may last for a while only. It then shows in both directions.
        seen = pl.when("quick").then(count).otherwise(1)
        nearby = (
            _median(seen).over(channel),
            _median(pl.when(usual.is_null()).then(seen).otherwise(1)).over(channel // 2),
        )
        multiples = messages.select(pl.max_horizontal(usual, *nearby, 1).cast(pl.Int64)).to_series()
    return multiples.clone().scatter(messages["place"], multiples).to_numpy()


def _in_loop(messages: pl.DataFrame) -> Flags:
    """Whether each message was captured during a switch loop: several near it, on any connection, have many copies."""
    messages = messages.with_row_index("place").sort("row")
    is_flooded = (pl.col("count") > _MOST_TAPS) & (pl.col("delay") < _QUICK) & ~pl.col("is_tcp")
    around = is_flooded.cast(pl.Int32).rolling_sum(4 * _NEIGHBOURS + 1, center=True, min_samples=1)
    in_loop = messages.select((around >= FEWEST) & (pl.col("delay") < _QUICK) & ~pl.col("is_tcp")).to_series()
    return in_loop.clone().scatter(messages["place"], in_loop).to_numpy()


def _median(counts: pl.Expr) -> pl.Expr:
    return counts.rolling_median(_NEIGHBOURS, center=True, min_samples=_NEIGHBOURS // 2 + 1)


def _usual_copies(messages: pl.DataFrame) -> pl.DataFrame:
    """Return, for each channel that has copies throughout, the `usual` number of rows for one transmission."""
    quick, slow = pl.col("quick"), pl.col("slow")
    channels = messages.group_by("channel").agg(
        usual=pl.col("count").filter(quick | slow).quantile(0.5, "lower").cast(pl.Int64),
        is_sure=((quick | slow).sum() >= FEWEST) & ((quick.mean() >= USUAL_SHARE) | (slow.mean() >= _SLOW_SHARE)),
        is_likely=(quick | slow).all() | ((quick.sum() > 1) & (quick.mean() >= USUAL_SHARE / 2)),
    )
    # A channel with few messages is too small a sample, so it follows the other channels.
    has_copies = channels["is_sure"].any() or (messages["quick"].all() and messages.height > 1)
    return channels.select(
        "channel", usual=pl.when(pl.col("is_sure") | (pl.col("is_likely") & has_copies)).then("usual")
    )


def _dropped(records: Records, table: pl.DataFrame) -> Records:
    originals = np.arange(records.rows.height, dtype=np.int32)
    originals[table["row"].to_numpy()] = table["original"].to_numpy()
    is_copy = originals != np.arange(len(originals))
    if not is_copy.any():
        return records
    found = records.rows.select("origin", "time", "flow", row=originals).filter(is_copy).select(COPY.names())
    known = records.copies.with_columns(row=originals[records.copies["row"].to_numpy()])
    return rearranged(replace(records, copies=pl.concat([known, found])), np.flatnonzero(~is_copy))
