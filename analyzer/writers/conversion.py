"""Save a capture's messages in another format. Damage is kept where the format can hold it, and else named."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from analyzer.capture import Capture, load
from analyzer.criteria import Criteria
from analyzer.dissection.capture_gaps import broken_numbers, capture_gaps, placed
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.findings.engine import FINDING
from analyzer.findings.verdict import verdict
from analyzer.layout.buffer import Buffer, Ints
from analyzer.readers.cuts import WRAPPER_BYTES
from analyzer.readers.detect import read_buffer
from analyzer.readers.network.containers.frames import NO_TIME
from analyzer.readers.network.omissions import Skip, as_comment
from analyzer.readers.records import Records, made_up_flows
from analyzer.readers.unread import CAUSES
from analyzer.settings import Settings
from analyzer.views.summary.review import comments
from analyzer.wording import counted
from analyzer.writers import pcapng
from analyzer.writers.captures import as_file, pcap_of, save_capture
from analyzer.writers.excerpts.comments import Remarks, comments_for, finding_comments, source_comment
from analyzer.writers.excerpts.differences import Differences, differences
from analyzer.writers.excerpts.originals import has_originals, originals
from analyzer.writers.excerpts.settings import as_options, for_excerpt
from analyzer.writers.files import replacing
from analyzer.writers.frames import MISHAP

_LONGEST_DATAGRAM = 65_000
_MOST_JUDGED = 200_000  # messages; to judge a longer capture twice would take longer than to convert it
_MOST_BLANK_LINES = 1_000_000
# The causes of losses that no frame shows, and of those that show in frames which carry no message.
_OUTSIDE_FRAMES, _IN_OTHER_FRAMES = ("damage", "file", "line"), ("link", "tunnel", "fragment")
_MAY_DIFFER = "so the verdict may differ"


@dataclass(frozen=True)
class Excerpt:
    """The bytes of a new file."""

    data: bytes
    numbers: Ints  # that its messages have in the source
    warnings: list[str]

    def differences(self, source: Dissection, wanted: pl.DataFrame, settings: Settings, by: str = "key") -> Differences:
        """Judge the file as its reader will. It should give the `wanted` findings, and none that the source lacks."""
        read = Dissection(read_buffer(Buffer.of(self.data), settings), settings)
        return differences(source, wanted, read, self.numbers, by) if len(read) else Differences(wanted, wanted.clear())


def check_protocols(capture: Capture) -> None:
    if not capture.dissection.records.rows["protocol"].gather(capture.numbers - 1).is_in(["airgap", "none"]).all():
        raise AnalyzerError("this file holds no airgap messages to convert; airgap build wraps it in a session")


def convert(capture: Capture, path: Path, *, euroradio: bool = False) -> list[str]:
    """Save the messages of a capture. It returns warnings of what the new file cannot hold."""
    check_protocols(capture)
    d, ending = capture.dissection, path.suffix.lower()
    if 0 < len(capture) < len(d) and ending in (".pcap", ".pcapng"):
        return _save_selection(capture, path, euroradio)
    records, warnings = _made_up(capture, capture.numbers, ending, Remarks(), euroradio=euroradio)
    save_capture(capture.icd, records, path, euroradio=euroradio)

    is_damaged = bool(d.records.unread.height or d.records.rows["code"].count())
    is_as_it_was = ending in (".pcap", ".pcapng") and records.flows is d.records.flows and not is_damaged
    if len(capture) == len(d) and records.rows.height and not (is_as_it_was and not d.records.omitted):
        warnings += _change_of_verdict(d, path, is_doubtful=is_damaged or ending == ".bin")
    return warnings + _unrecorded(capture, ending)


def convert_recording(capture: Capture, path: Path) -> list[str]:
    """As `convert`, but a pcap file keeps the frames as they are, and so their transport."""
    if path.suffix.lower() != ".pcap":
        return convert(capture, path)
    with replacing(path) as file:
        file.write(excerpt(capture, None, Remarks(), path).data)
    return []


def _unrecorded(capture: Capture, ending: str) -> list[str]:
    """Warn of what only a pcapng file can hold."""
    d = capture.dissection
    if ending == ".pcapng" or not len(capture):
        return []
    warnings = ["This format cannot record what was left out, so that may read as faults of the link; .pcapng can."]
    warnings *= len(capture) < len(d) or d.records.omitted > 0
    count = capture.narrowed(comments(d).filter(source="capture")).height
    return warnings + [f"It lacks {counted(count, 'packet comment')}; .pcapng keeps them."] * bool(count)


def _save_selection(capture: Capture, path: Path, euroradio: bool) -> list[str]:
    """Save some of the messages as a packet capture, and say where its findings differ from theirs."""
    d, ending = capture.dissection, path.suffix.lower()
    is_judged, settings = ending == ".pcapng" and len(d) <= _MOST_JUDGED, for_excerpt(d)
    own = capture.narrowed(findings(d)) if is_judged else FINDING.to_frame()
    remarks = Remarks(on_messages=tuple(finding_comments(capture, own)), settings=as_options(settings))
    written = excerpt(capture, capture.numbers, remarks, path, euroradio=euroradio)
    with replacing(path) as file:
        file.write(written.data)
    warnings = [*written.warnings, *_unrecorded(capture, ending)]
    if more := len(written.numbers) - len(capture):
        warnings.append(f"It also holds {counted(more, 'message')} that the frames of the chosen ones carry.")
    # A key names the train, which a selection need not show.
    return warnings + (written.differences(d, own, settings, by="code").warnings if is_judged else [])


def excerpt(
    capture: Capture, numbers: Ints | None, remarks: Remarks, path: Path = Path("a.pcapng"), *, euroradio: bool = False
) -> Excerpt:
    """Return a packet capture of these messages, or with None of the whole file, in the format of `path`.

    It has the original frames, unless the source has none or Euroradio is asked for where it was not used.
    """
    d, ending = capture.dissection, path.suffix.lower()
    chosen = np.arange(1, len(d) + 1) if numbers is None else numbers
    is_wrapped = all(d.records.flows[flow].euroradio for flow in d.records.rows["flow"].gather(chosen - 1).unique())
    if not has_originals(d) or (euroradio and not is_wrapped):
        records, warnings = _made_up(capture, chosen, ending, remarks, euroradio=euroradio)
        data = b"".join(as_file(capture.icd, records, path, comment=remarks.text, euroradio=euroradio))
        return Excerpt(data, records.rows["number"].drop_nulls().to_numpy(), warnings)
    kept = originals(d, numbers, stops=remarks.stops)
    if ending == ".pcap":
        if (kept.frames.time == NO_TIME).any() or np.ptp(kept.frames.link_type):
            raise AnalyzerError(f"{path}: pcap needs one link type, and a time for every frame; .pcapng does not")
        return Excerpt(pcap_of(kept.frames), kept.numbers, [])
    losses = (*_OUTSIDE_FRAMES, *(() if numbers is None else _IN_OTHER_FRAMES))
    on_frames = defaultdict[int, list[str]](list)
    places = np.searchsorted(kept.indexes, d.records.rows["origin"].to_numpy() - 1)
    for number, texts in comments_for(capture, kept.numbers, remarks, by="connection", losses=losses).items():
        on_frames[int(places[number - 1])] += texts
    for frame, size in kept.skips:
        on_frames[frame].append(as_comment(Skip(size)))
    on_frames[len(kept.indexes) - 1] += source_comment(capture, kept.numbers, remarks)
    return Excerpt(b"".join(pcapng.of_frames(kept.frames, on_frames, remarks.text)), kept.numbers, [])


def _made_up(
    capture: Capture, numbers: Ints, ending: str, remarks: Remarks, *, euroradio: bool
) -> tuple[Records, list[str]]:
    """Return these messages as `save_capture` takes them, and warnings of what the format cannot hold."""
    d = capture.dissection
    form = (
        "euroradio" if euroradio else "udp" if ending in (".pcap", ".pcapng") else "raw" if ending == ".bin" else "log"
    )
    rows = _messages(d)[numbers - 1]
    warnings = []
    if (corrupt := rows["code"].eq_missing("frame.checksum").sum()) and not euroradio:
        warnings.append(
            f"It lacks {counted(int(corrupt), 'Euroradio checksum error')}, {_MAY_DIFFER}; --euroradio keeps them."
        )
    if forged := rows["code"].eq_missing("frame.mac").sum():
        warnings.append(f"It lacks {counted(int(forged), 'wrong Euroradio MAC')}, {_MAY_DIFFER}.")
    if d.records.unread.height:
        rows, left_out = _with_losses(d, rows, form)
        warnings += _told(left_out)

    flows, dialogues = d.records.flows, rows["dialogue"].n_unique()
    is_rewired = euroradio or not all(flow.source for flow in flows)
    if is_rewired:
        flow = 2 * (pl.col("dialogue").rank("dense") - 1) + pl.col("direction").eq_missing("train_to_track")
        rows, flows = rows.with_columns(flow=flow), made_up_flows(dialogues)
    if form in ("udp", "euroradio"):
        if long := rows.filter(pl.col("length") > _LONGEST_DATAGRAM).height:
            warnings.append(f"{counted(long, 'run')} of garbage too long for a packet lost all but the start.")
        rows = rows.with_columns(pl.col("length").clip(upper_bound=_LONGEST_DATAGRAM))
    elif dialogues > 1:
        warnings.append("This format has no connections, so the trains in it can be told apart only by their clocks.")
    if ending == ".pcapng":
        written = rows["number"].drop_nulls().to_numpy()
        texts = comments_for(capture, numbers, remarks, by="dialogue" if is_rewired else "connection", losses=())
        if source := source_comment(capture, numbers, remarks)[: len(written)]:
            texts[int(written[-1])] += source
        said = pl.DataFrame(list(texts.items()), {"number": pl.Int32, "comments": pl.List(pl.String)}, orient="row")
        rows = rows.join(said, on="number", how="left", maintain_order="left") if texts else rows
    return replace(d.records, rows=rows, flows=flows), warnings


def _messages(d: Dissection) -> pl.DataFrame:
    known = headers(d).select("number", "dialogue", "connection", "direction", "L_MESSAGE")
    mishap = pl.when(pl.col("code") == "frame.checksum").then(pl.lit("corrupt", MISHAP))
    return d.records.rows.hstack(known).with_columns(mishap=mishap)


def _with_losses(d: Dissection, rows: pl.DataFrame, form: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with what stands for each loss in this form, and the entries for which nothing can.

    A row lacks so many `uncaptured` bytes. A piece that begins with no header would read as the sender's garbage.
    """
    account = placed(d).hstack(capture_gaps(d).select("connection", "direction"))
    dialogues = rows.group_by("connection").agg(pl.col("dialogue").min())
    account = account.join(dialogues, on="connection", how="left", maintain_order="left")
    account = account.filter(pl.col("cause") != "omitted")  # packet comments record those
    account = account.filter(pl.col("row").is_null() | (pl.col("row") + 1).is_in(rows["number"].implode()))
    has_sender = pl.col("dialogue").is_not_null() & (pl.col("bytes") <= _LONGEST_DATAGRAM)
    can_stand = {
        "raw": pl.lit(False),
        "log": pl.col("messages").sum() <= _MOST_BLANK_LINES,
        "udp": has_sender & pl.col("first").eq_missing(pl.col("last")),
        "euroradio": has_sender & pl.col("direction").is_not_null(),
    }[form]
    is_kept = (pl.col("cause") != "edge") & (can_stand | (pl.col("named") & (form != "raw"))).fill_null(False)
    kept = account.filter(is_kept, pl.col("messages") > 0)

    is_cut = pl.col("number").is_in((kept.filter("named")["row"] + 1).implode())
    rows = rows.filter(is_cut | ~pl.col("number").is_in(broken_numbers(d).implode()))
    lacking = (pl.col("L_MESSAGE") - pl.col("length")).clip(lower_bound=0)
    rows = rows.with_columns(uncaptured=pl.when(is_cut).then(lacking), place=2 * pl.col("number"))
    # A hole keeps room for as many messages, with or without their wrappers.
    is_wrapped = pl.col("flow").is_in([place for place, flow in enumerate(d.records.flows) if flow.euroradio])
    wrappers = pl.col("messages") * (int(form == "euroradio") - is_wrapped.cast(pl.Int64))
    size = (pl.col("bytes") + WRAPPER_BYTES * wrappers).fill_null(1)
    blanks = kept.filter(~pl.col("named")).select(
        "flow",
        "dialogue",
        "direction",
        "messages",
        start=0,
        length=0,
        time=pl.when(pl.col("first").eq_missing(pl.col("last")) | (form == "euroradio")).then("until"),
        uncaptured=(size - WRAPPER_BYTES * (form == "euroradio")).clip(lower_bound=1),
        mishap=pl.lit("dropped" if form == "euroradio" else None, MISHAP),
        place=2 * pl.col("before") - 1,
    )
    if form == "log":
        blanks = blanks.with_columns(dialogue=rows["dialogue"].first(), line=pl.int_ranges("messages")).explode("line")
    rows = pl.concat([rows, blanks], how="diagonal_relaxed").sort("place", maintain_order=True)
    return rows, account.filter(~is_kept)


def _told(left_out: pl.DataFrame) -> Iterator[str]:
    causes = left_out.group_by("cause").agg(pl.col("messages").sum(), pl.len()).sort("cause")
    for cause, messages, places in causes.iter_rows():
        if cause == "edge":
            yield f"It lacks {counted(places, 'message')} {CAUSES[cause]}."
        else:
            yield f"It cannot show the loss of {counted(max(messages, 1), 'message')} {CAUSES[cause]}, {_MAY_DIFFER}."


def _change_of_verdict(d: Dissection, path: Path, *, is_doubtful: bool) -> list[str]:
    """Times, addresses and wrappers are evidence too, so the new file is judged beside the old."""
    if len(d) > _MOST_JUDGED or not path.is_file():
        return [f"This format holds less than the capture did, {_MAY_DIFFER}."] * is_doubtful
    before = verdict(d, Criteria()).word
    try:
        after = verdict(load(path, replace(d.settings, port=0, skip=0, framing="auto")).dissection, Criteria()).word
    except AnalyzerError:
        return [f"Too little is left to open it as a capture. The verdict of the original is {before}."]
    return [f"Its verdict is {after}, but that of the original is {before}."] * (after != before)
