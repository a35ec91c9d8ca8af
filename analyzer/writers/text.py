"""The message list and the trees as plain text."""

from collections.abc import Iterator
from functools import lru_cache

import polars as pl

from analyzer.capture import Capture
from analyzer.findings.collect import worst_severities
from analyzer.layout.tree import TreeNode
from analyzer.views.listing.info import names

ARROWS = {"track_to_train": "<-", "train_to_track": "->"}


def list_lines(capture: Capture) -> Iterator[pl.Series]:
    """The lines of the list, a batch at a time."""
    digits = len(str(len(capture.dissection)))
    width = max(map(len, names(capture.dissection).unique()), default=0)
    for batch in capture.batches("messages"):
        elapsed = pl.col("elapsed").cast(pl.Decimal(38, 2), strict=False).cast(pl.String).str.pad_start(10)
        severity = worst_severities(capture.dissection).gather(batch["number"] - 1)
        cells = (
            _padded("number", digits),
            pl.coalesce(pl.col("time").dt.to_string("%Y-%m-%dT%H:%M:%S%.3fZ"), elapsed, pl.lit(" " * 10)),
            _padded("train", 8),
            pl.col("direction").replace_strict(ARROWS, default="  "),
            _padded("NID_MESSAGE", 3),
            pl.col("name").str.pad_end(width),
            _padded("L_MESSAGE", 3),
            pl.format("[{}]", severity),
            "info",
        )
        yield batch.select(pl.concat_str(cells, separator=" ", ignore_nulls=True).str.strip_chars_end()).to_series()


def tree_lines(nodes: list[TreeNode], depth: int = 0) -> list[str]:
    indent, lines = "    " * depth, []
    for node in nodes:
        lines.append(indent + line_of(node))
        if node.children:
            lines += tree_lines(node.children, depth + 1)
    return lines


def line_of(node: TreeNode) -> str:
    """As in "Clock bias (M_LNAVAF0): -0.0001893933 s [raw -406719]"."""
    return _line(node.label, node.name, node.bits, node.text, node.meaning, node.raw) if node.text else node.label


@lru_cache(maxsize=1 << 14)  # most lines come again and again
def _line(label: str, name: str, bits: int, text: str, meaning: str, raw: int | None) -> str:
    line = f"{_title(label, name) if bits else label}: {text}"
    if meaning and meaning != text:
        line += f" ({meaning})"
    if raw is not None and str(raw) != text.split()[0]:
        line += f" [raw {raw}]"
    return line


def title_of(node: TreeNode) -> str:
    """The label, and a field's name where that adds something."""
    return _title(node.label, node.name) if node.bits and node.text else node.label


def _title(label: str, name: str) -> str:
    return label if name.lower() == label.lower() else f"{label} ({name})"


def _padded(column: str, width: int) -> pl.Expr:
    return pl.col(column).cast(pl.String).fill_null("").str.pad_start(width)
