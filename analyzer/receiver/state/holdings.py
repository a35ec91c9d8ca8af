"""The newest of each kind of data that a train holds, looked up for many seconds at once."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, as_of
from analyzer.gnss.sbas.batches import SbasBatch, is_of
from analyzer.gnss.sbas.contents import CONTENTS
from analyzer.gnss.sbas.layouts import sbas_batch
from analyzer.protocols.sbas.use import TimeOut

SECOND = pl.col("second")
_TIMING = ("sent", "usable_from", "era", "spell")


@dataclass(frozen=True)
class Held:
    rows: pl.DataFrame
    by: tuple[str, ...]

    def at(self, moments: pl.DataFrame) -> pl.DataFrame:
        """Rows in the order of their `second`, each with what is then held for its keys."""
        return as_of(moments, self.rows, *self.by, on="second")


def held(name: str, rows: pl.DataFrame, by: tuple[str, ...], *columns: str | pl.Expr) -> Held:
    """What comes late does not replace what is newer. Besides the columns, `name` gets _sent, _message and _bit."""
    newest = rows.sort("usable_from", "sent", maintain_order=True).filter(
        pl.col("sent") == pl.col("sent").cum_max().over(by)
    )
    sources = {f"{name}_sent": "sent", f"{name}_message": "number", f"{name}_bit": "bit"}
    return Held(newest.select(*by, *columns, second="usable_from", **sources), by)


def age(name: str) -> pl.Expr:
    return SECOND - pl.col(f"{name}_sent")


def since(name: str) -> pl.Expr:
    """Degradation counts from the first bit of a message, and a time-out from its last."""
    return age(name) + 1


def is_fresh(name: str, seconds: int | pl.Expr) -> pl.Expr:
    return (age(name) <= seconds).fill_null(False)


def lapse(name: str, time_out: TimeOut, operation: str) -> dict[str, pl.Expr]:
    """The two ways in which such data may be lacking, in words."""
    return {
        f"{time_out.item} has not come": age(name).is_null(),
        f"{time_out.item} has timed out": age(name) > time_out.seconds(operation),
    }


def first_that_holds(reasons: dict[str, pl.Expr]) -> pl.Expr:
    return pl.coalesce(pl.when(holds).then(pl.lit(reason)) for reason, holds in reasons.items())


def batch_for(name: str, d: Dissection, packets: pl.DataFrame) -> SbasBatch:
    return sbas_batch(d, packets.filter("counts", is_of(CONTENTS[name].types)))


def timed(batch: SbasBatch, rows: pl.DataFrame) -> pl.DataFrame:
    """Entries with the timing of their packets, and the `bit` at which each begins."""
    rows = batch.beside(rows, *_TIMING, "layout", "M_GAM_offset")
    return rows.with_columns(bit=(pl.col("M_GAM_offset") + pl.col("offset")).cast(pl.Int16))


def entries(name: str, d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """One of the tables of SBAS content, for these packets of a `Reception`."""
    batch = batch_for(name, d, packets)
    return timed(batch, CONTENTS[name].build(d, batch, False))


def under_masks(
    rows: pl.DataFrame, members: pl.DataFrame, time_out: TimeOut, issue: tuple[str, ...], *subject: str
) -> pl.DataFrame:
    """Entries have their `subject` by an active mask of their issue of data. One that precedes it waits for it."""
    masks = members.group_by("number").agg(mask_era=pl.col("era").first(), mask_sent=pl.col("sent").max())
    rows = rows.join(masks, left_on="mask_message", right_on="number", how="left", maintain_order="left")
    is_active = (pl.col("mask_era") == pl.col("era")) & (pl.col("sent") - pl.col("mask_sent") <= time_out.npa)
    keys = ("era", *issue, "mask_number")
    early = rows.filter(~is_active.fill_null(False)).drop(subject)
    later = members.select("number", *keys, *subject, mask_from="usable_from").cast(
        {key: rows.schema[key] for key in keys}
    )
    early = early.join_asof(later, on="number", by=keys, strategy="forward", check_sortedness=False)
    early = early.with_columns(usable_from=pl.max_horizontal("usable_from", "mask_from")).select(rows.columns)
    return pl.concat([rows.filter(is_active), early]).drop_nulls(subject)
