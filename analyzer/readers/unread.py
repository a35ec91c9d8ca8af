"""List what may be airgap traffic and was not read. Traffic that is plainly something else is not listed."""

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
    "omitted": "left out of this excerpt",
    # any capture of a running link has these, so they count as no message
    "edge": "cut by the start or end of the capture",
}
CAUSE = pl.Enum(list(CAUSES))

SCHEMA = schema(
    cause=CAUSE,
    row=pl.Int32,  # the index of the row that represents it, if there is one
    first=pl.Int32,  # the frames or lines around it, counted as `origin` is; null at the file's end
    last=pl.Int32,
    since=pl.Int64,  # the times of those two
    until=pl.Int64,
    flow=pl.Int32,
    bytes=pl.Int64,
    messages=pl.Int64,  # how many it is likely to hold
    most=pl.Int64,  # how many it can hold at most
    named=pl.Boolean,  # it is one message, and its row begins with that message's header
    kind=pl.Int16,  # the NID_MESSAGE of all that it holds, if the file records that
    both_ways=pl.Boolean,  # it may be in either direction of its flow's connection
)
NOTHING = pl.DataFrame(schema=SCHEMA)


def entries(places: pl.DataFrame, cause: str | pl.Expr, **columns: pl.Expr | pl.Series | str | int) -> pl.DataFrame:
    """Make an entry in SCHEMA for each place, from its own columns and these. By default it is one message."""
    if places.is_empty():
        return NOTHING
    places = places.with_columns(cause=pl.lit(cause) if isinstance(cause, str) else cause, **columns)
    defaults = {"messages": 1, "most": 1, "named": False, "both_ways": False}
    absent = {name: pl.lit(defaults.get(name)) for name in SCHEMA if name not in places.columns}
    table = places.with_columns(**absent).select(SCHEMA.names()).cast(SCHEMA)
    return table.with_columns(messages=pl.col("messages") * (pl.col("cause") != "edge"))


def most_in(size: pl.Expr) -> pl.Expr:
    """Return how many messages can begin in so many bytes."""
    return (size + MIN_MESSAGE_BYTES - 1) // MIN_MESSAGE_BYTES


def of_lines(lines: pl.DataFrame, cause: str | pl.Expr = "line") -> pl.DataFrame:
    """Make an entry for each line, from its `origin` and `time`."""
    return entries(lines, cause, first="origin", last="origin", since="time", until="time")


def of_empty_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Make an entry for each row without bytes, which is how a text reader marks a line that it cannot read."""
    return of_lines(rows.with_row_index("row").filter(protocol="none", length=0))


def of_rest(size: int, read: int, messages: int) -> pl.DataFrame:
    """Make an entry for the last `size` bytes of a file, at the rate of `messages` in the `read` bytes before them."""
    likely = max(round(messages * size / max(read, 1)), 1)
    rest = pl.DataFrame({"bytes": [size]}).filter(pl.col("bytes") > 0)
    return entries(rest, "damage", messages=likely, most=most_in(pl.col("bytes")).clip(lower_bound=likely))
