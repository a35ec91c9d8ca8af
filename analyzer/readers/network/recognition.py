"""Find which conversations carry airgap messages, and how they are framed, by their content."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.layout.buffer import BATCH, Buffer, Ints
from analyzer.progress import batches
from analyzer.protocols import euroradio
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import framing
from analyzer.readers.network.layers.transport import Endpoints, Payloads
from analyzer.readers.network.reassembly import ale
from analyzer.settings import Settings

_SAMPLE_RUNS, _SAMPLE_BYTES = 50, 4096
_RECOGNISABLE_BYTES = 12  # enough to recognise any GA message: up to the end of its first NID_PACKET
_OFTEN = 0.1  # the share of payloads that must begin like a message; it is low, as TCP segments need not
_ENOUGH = 3  # messages with packets; chance gives one in some gigabytes


@dataclass(frozen=True)
class Framed:
    """The messages found in one transport. In `rows` and `control`, `run` is a row of the table that was framed."""

    rows: pl.DataFrame
    control: pl.DataFrame
    flows: set[int]  # the flows that carry airgap traffic
    euroradio: set[int]  # those of them that wrap it in Euroradio
    undecided: set[int]  # the flows of which too little was captured to tell
    warnings: list[str]


def framed(buffer: Buffer, runs: pl.DataFrame, payloads: Payloads, settings: Settings, *, datagrams: bool) -> Framed:
    """Find the airgap flows and frame their runs. `runs` has flow, start and length, and for datagrams `missing`."""
    flows = payloads.flows
    sent = pl.col("length") + (pl.col("missing") if datagrams else 0)
    runs = runs.select("flow", "start", "length", sent=sent).with_row_index("run").filter(pl.col("length") > 0)
    wanted = {
        place for place, ends in enumerate(flows) if settings.port in (0, ends.source_port, ends.destination_port)
    }
    if settings.port:
        runs = runs.filter(pl.col("flow").is_in(wanted))
    opening = _openings(runs, len(flows))
    wrapped: set[int] = set()
    bare: set[int] = set()
    # The opening of a flow nearly always settles it. The others are searched to their end.
    for sample in (opening, runs):
        if settings.framing != "bare":
            wrapped |= _answered(_euroradio_flows(icd_of(settings), buffer, _outside(sample, wrapped | bare)), flows)
        if settings.framing != "euroradio":
            bare |= _answered(_bare_flows(icd_of(settings), buffer, _outside(sample, wrapped | bare)), flows) - wrapped
    if settings.port:
        (wrapped if settings.framing == "euroradio" else bare).update(set(runs["flow"].unique()) - wrapped - bare)
    messages, control = _unwrap(buffer, runs.filter(pl.col("flow").is_in(wrapped)).sort("start"))
    warnings: list[str] = []
    others = _cut(icd_of(settings), buffer, runs.filter(pl.col("flow").is_in(bare)), settings.skip, datagrams, warnings)
    airgap = wrapped | bare
    undecided = (wanted if settings.port else _undecided(icd_of(settings), payloads, airgap, settings.skip)) - airgap
    return Framed(pl.concat([messages, others]), control, airgap, wrapped, undecided, warnings)


def _openings(runs: pl.DataFrame, flow_count: int) -> pl.DataFrame:
    """Sample the first bytes of each flow's first runs. Flows with enough are dropped early, as ranking is slow."""
    flow, taken, places = runs["flow"].to_numpy(), np.zeros(flow_count, np.int64), []
    for batch in batches("Finding messages", len(flow), BATCH):
        places.append(np.flatnonzero((taken < _SAMPLE_RUNS).take(flow[batch])) + batch.start)
        taken += np.bincount(flow[places[-1]], minlength=flow_count)
    first = runs[np.concatenate(places)].filter(pl.int_range(pl.len()).over("flow") < _SAMPLE_RUNS)
    return first.with_columns(pl.col("length").clip(upper_bound=_SAMPLE_BYTES))


def _undecided(icd: Icd, payloads: Payloads, airgap: set[int], skip: int) -> set[int]:
    """Find the flows with cut payloads that share an endpoint with an airgap flow, or often begin like messages."""
    table = payloads.table
    if not table["missing"].sum():
        return set()
    cut = set(table.filter(pl.col("missing") > 0)["flow"].unique()) - airgap
    table = table.filter(pl.col("flow").is_in(cut), pl.col("length") + pl.col("missing") > 0)
    start, length = _bounds(table)
    sent, buffer = length + table["missing"].to_numpy(), payloads.buffer
    at = np.minimum(start + skip, buffer.size)
    is_whole = icd.is_known[buffer.octets[at]] & framing.is_one_message(buffer, at, sent - skip)
    begins_well = is_whole | structure.begins_like_ga(icd, buffer, at) | ale.checksum_holds(buffer, start)
    shares = table.with_columns(plausible=begins_well | (length - skip < np.minimum(_RECOGNISABLE_BYTES, sent - skip)))
    plausible = set(
        shares.group_by("flow").agg(pl.col("plausible").mean()).filter(pl.col("plausible") >= _OFTEN)["flow"]
    )
    ends = {end for flow in airgap for end in (payloads.flows[flow].source, payloads.flows[flow].destination)}
    return plausible | {flow for flow in cut if ends & {payloads.flows[flow].source, payloads.flows[flow].destination}}


def _outside(runs: pl.DataFrame, flows: set[int]) -> pl.DataFrame:
    return runs.filter(~pl.col("flow").is_in(flows)).sort("start")


def _bounds(runs: pl.DataFrame) -> tuple[Ints, Ints]:
    return runs["start"].to_numpy(), runs["length"].to_numpy().astype(np.int64)


def _answered(proven: set[int], flows: list[Endpoints]) -> set[int]:
    """Add the opposite direction of each flow, which may hold only ETCS messages or only damaged ones."""
    ends = {flows[flow].reversed() for flow in proven}
    return proven | {flow for flow, own in enumerate(flows) if own in ends}


def _euroradio_flows(icd: Icd, buffer: Buffer, runs: pl.DataFrame) -> set[int]:
    """Find the flows with a good Euroradio header before a known message of the right length."""
    packets = ale.find_packets(buffer, *_bounds(runs))
    message = packets["start"].to_numpy() + euroradio.MESSAGE_AT
    length = ale.sizes(buffer, packets["start"].to_numpy()) - euroradio.MESSAGE_AT - euroradio.MAC_BYTES
    known = icd.is_known[buffer.octets[message]] & framing.is_one_message(buffer, message, length)
    return set(runs["flow"].gather(packets["run"].filter(known)).unique())


def _bare_flows(icd: Icd, buffer: Buffer, runs: pl.DataFrame) -> set[int]:
    """Find the flows that carry bare messages. A run that begins like a GA message and has its length counts, even if
    damaged.
    """
    start, length = _bounds(runs)
    whole = structure.begins_like_ga(icd, buffer, start) & framing.is_one_message(
        buffer, start, runs["sent"].to_numpy()
    )
    anchors = framing.find_anchors(icd, buffer, start[~whole], length[~whole])
    found = {
        "flow": pl.concat([runs["flow"].filter(whole), runs["flow"].filter(~whole).gather(anchors.run)]),
        "bytes": np.append(length[whole], anchors.end - anchors.start),
        "with_packets": icd.has_packets[buffer.octets[np.append(start[whole], anchors.start)]],
        "whole": np.arange(whole.sum() + len(anchors.start)) < whole.sum(),
    }
    sizes = runs.group_by("flow").agg(pl.col("length").cast(pl.Int64).sum())
    totals = pl.DataFrame(found).group_by("flow").sum().join(sizes, on="flow")
    mostly = pl.col("bytes") * pl.when(pl.col("with_packets") + pl.col("whole") > 0).then(10).otherwise(2) >= pl.col(
        "length"
    )
    return set(totals.filter(mostly | (pl.col("with_packets") >= _ENOUGH))["flow"])


def _unwrap(buffer: Buffer, runs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    messages, control = ale.frame_runs(buffer, *_bounds(runs), ale.find_packets(buffer, *_bounds(runs)))
    return _renumbered(messages, runs), _renumbered(control, runs)


def _cut(icd: Icd, buffer: Buffer, runs: pl.DataFrame, skip: int, datagrams: bool, warnings: list[str]) -> pl.DataFrame:
    if not skip and (skip := _common_prefix(icd, buffer, runs)):
        warnings.append(f"Each message has {skip} bytes of another header before it. They were skipped.")
    if skip:
        return _renumbered(framing.frame_prefixed(icd, buffer, *_bounds(runs), skip), runs)
    return _renumbered(
        (framing.frame_datagrams if datagrams else framing.frame_runs)(icd, buffer, *_bounds(runs)), runs
    )


def _common_prefix(icd: Icd, buffer: Buffer, runs: pl.DataFrame) -> int:
    """Return the size of a foreign header that precedes most of the first messages, or 0."""
    sample = runs.head(_SAMPLE_RUNS).with_columns(pl.col("length").clip(upper_bound=_SAMPLE_BYTES)).sort("start")
    anchors = framing.find_anchors(icd, buffer, *_bounds(sample))
    before = anchors.start - np.maximum(np.append(0, anchors.end)[:-1], sample["start"].to_numpy()[anchors.run])
    sizes, counts = np.unique_counts(before)
    return int(sizes[counts.argmax()]) if counts.max(initial=0) >= max(_ENOUGH, 0.6 * len(before)) else 0


def _renumbered(rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(runs["run"].cast(pl.Int32).gather(rows["run"]))
