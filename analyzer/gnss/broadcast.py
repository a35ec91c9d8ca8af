"""What almanacs, ionosphere models and time offsets share: where they are found, and which week they mean."""

import polars as pl

from analyzer.dissection.core import Dissection, carried, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.gnss.assembly import RECIPES, senders
from analyzer.gnss.epochs import gps_seconds
from analyzer.layout.decoded import own_columns
from analyzer.protocols.gnss_time import WEEK_SECONDS


def in_frames(d: Dissection, source: str, group: str, *outer: str) -> pl.DataFrame | None:
    """A group's rows in the sound frames of a source, with these columns of what encloses it. None if there is none."""
    protocol = RECIPES[source].protocol if source in RECIPES else source
    if protocol not in record_types_in(d):
        return None
    batch = carried(d, protocol)
    if not any(scope.group.name == group for scope in batch.decoded.scopes):
        return None
    rows = batch.table(group, *dict.fromkeys((*own_columns(batch.decoded.layout, group), *outer)))
    sound = of_message(headers(d), rows, "damaged", "time", "train_key").filter(~pl.col("damaged"))
    sent = gps_seconds(d).cast(pl.Float64).gather(sound["number"] - 1)
    return senders(d, sound).with_columns(pl.col("sender").replace("", None), sent=sent, source=pl.lit(source))


def full_week(week: pl.Expr, modulus: pl.Expr, second: pl.Expr) -> pl.Expr:
    """The GPS week that puts a time nearest to `sent`. Galileo's lag of 1024 weeks is whole turns."""
    turns = ((pl.col("sent") - second.fill_null(0)) / WEEK_SECONDS - week) / modulus
    return week + turns.round().cast(pl.Int64) * modulus


def gathered(parts: list[pl.DataFrame], columns: pl.Schema) -> pl.DataFrame:
    """In order, and with these columns, of which a part may lack any."""
    fitted = (part.select(pl.col(n).cast(t) for n, t in columns.items() if n in part.columns) for part in parts)
    return pl.concat([columns.to_frame(), *fitted], how="diagonal").sort("number", maintain_order=True)


def without_repeats(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The rows of frames that differ from their sender's last of the kind. Every delivery and record is kept."""
    values = pl.exclude("number", "offset", "time", "sent")
    is_new = pl.any_horizontal(values.ne_missing(values.shift().over("source", *by)))
    return rows.filter(is_new | ~pl.col("source").is_in(list(RECIPES)))
