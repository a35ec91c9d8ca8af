"""The account of what may be airgap traffic and was not read. Traffic that is plainly something else is not in it."""

import polars as pl

from analyzer.layout.columns import schema
from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES

USUAL_MESSAGE_BYTES = 49  # a message 62 with one SBAS message

# Each completes "12 messages ...".
CAUSES = {
    "snapped": "cut short by the capture",
    "hole": "in holes of TCP streams",
    "fragment": "in IP packets that lack a fragment",
    "link": "in frames whose link layer cannot be read",
    "tunnel": "in tunnels or encryption that cannot be opened",
    "dropped": "in frames that the capture dropped",
    "line": "on lines that cannot be read",
    "damage": "in a damaged part of the file",
    "file": "in files that seem to be missing",
    "edge": "cut by the start or end of the capture",  # as any capture of a running link may be, so it counts for none
}
CAUSE = pl.Enum(list(CAUSES))

SCHEMA = schema(
    cause=CAUSE,
    row=pl.Int32,  # the index of the row that stands for it, if one does
    first=pl.Int32,  # the frames or lines at or between which it lies, as a row's `origin`; empty at the file's end
    last=pl.Int32,
    since=pl.Int64,  # their times, as a row's
    until=pl.Int64,
    flow=pl.Int32,
    bytes=pl.Int64,
    messages=pl.Int64,  # how many it is likely to hold
    most=pl.Int64,  # and how many it can
    named=pl.Boolean,  # it is one message, and its row begins with that message's header
)
NOTHING = pl.DataFrame(schema=SCHEMA)


def entries(places: pl.DataFrame, cause: str | pl.Expr, **columns: pl.Expr | pl.Series | str | int) -> pl.DataFrame:
    """An entry for each of the places, from their own columns and these. Unless they say more it is one message."""
    if places.is_empty():
        return NOTHING
    places = places.with_columns(cause=pl.lit(cause) if isinstance(cause, str) else cause, **columns)
    defaults = {"messages": 1, "most": 1, "named": False}
    absent = {name: pl.lit(defaults.get(name)) for name in SCHEMA if name not in places.columns}
    table = places.with_columns(**absent).select(SCHEMA.names()).cast(SCHEMA)
    return table.with_columns(messages=pl.col("messages") * (pl.col("cause") != "edge"))


def most_in(size: pl.Expr) -> pl.Expr:
    """The messages that can begin in so many bytes."""
    return (size + MIN_MESSAGE_BYTES - 1) // MIN_MESSAGE_BYTES


def of_lines(lines: pl.DataFrame, cause: str | pl.Expr = "line") -> pl.DataFrame:
    """From `origin` and `time`."""
    return entries(lines, cause, first="origin", last="origin", since="time", until="time")


def of_empty_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """A text reader gives a row with no bytes to a line that was meant to hold a record and cannot be read."""
    return of_lines(rows.with_row_index("row").filter(protocol="none", length=0))


def of_rest(size: int, read: int, messages: int) -> pl.DataFrame:
    """The last `size` bytes of a file, taken to be as rich as the `read` bytes that gave so many messages."""
    likely = max(round(messages * size / max(read, 1)), 1)
    rest = pl.DataFrame({"bytes": [size]}).filter(pl.col("bytes") > 0)
    return entries(rest, "damage", messages=likely, most=most_in(pl.col("bytes")).clip(lower_bound=likely))
