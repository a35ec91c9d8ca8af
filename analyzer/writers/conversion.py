"""Save a capture's messages in another format. Damage is kept where the format can hold it, and else named."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from analyzer.capture import Capture, load
from analyzer.criteria import Criteria
from analyzer.dissection.capture_gaps import broken_numbers, capture_gaps, placed
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.findings.verdict import verdict
from analyzer.readers.cuts import WRAPPER_BYTES
from analyzer.readers.records import made_up_flows
from analyzer.readers.unread import CAUSES
from analyzer.wording import counted
from analyzer.writers.captures import save_capture
from analyzer.writers.frames import MISHAP

_LONGEST_DATAGRAM = 65_000
_MOST_JUDGED = 200_000  # messages; to judge a longer capture twice would take longer than to convert it
_MOST_BLANK_LINES = 1_000_000
_MAY_DIFFER = "so the verdict may differ"


def convert(capture: Capture, path: Path, *, euroradio: bool = False) -> list[str]:
    """Save the messages of a capture. It returns warnings of what the new file cannot hold."""
    d, ending = capture.dissection, path.suffix.lower()
    if not d.records.rows["protocol"].gather(capture.numbers - 1).is_in(["airgap", "none"]).all():
        raise AnalyzerError("this file holds no airgap messages to convert; airgap build wraps it in a session")
    form = (
        "euroradio" if euroradio else "udp" if ending in (".pcap", ".pcapng") else "raw" if ending == ".bin" else "log"
    )
    rows = _messages(d)[capture.numbers - 1]
    warnings = []
    if (corrupt := rows["code"].eq_missing("frame.checksum").sum()) and not euroradio:
        warnings.append(
            f"It lacks {counted(int(corrupt), 'Euroradio checksum error')}, {_MAY_DIFFER}; --euroradio keeps them."
        )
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
    save_capture(replace(d.records, rows=rows, flows=flows), path, euroradio=euroradio)

    is_damaged = bool(d.records.unread.height or d.records.rows["code"].count())
    if len(capture) == len(d) and rows.height and (form != "udp" or is_rewired or is_damaged):
        warnings += _change_of_verdict(d, path, is_doubtful=is_damaged or form == "raw")
    return warnings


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
