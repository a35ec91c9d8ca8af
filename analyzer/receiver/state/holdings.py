"""Look up the newest data of each kind that a train holds, for many seconds at once.

Each item has the GPS second at which it was `sent`, and the one from which the train can use it, `usable_from`. It also
has an `era` and a `spell`, which `Reception` defines: they number the periods between the events that make the train
discard all its data, or its integrity data. A lookup by those keys cannot find discarded data.
"""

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
    """A lookup table: each row is held from its `second` until the next row with the same keys `by`."""

    rows: pl.DataFrame
    by: tuple[str, ...]

    def at(self, moments: pl.DataFrame) -> pl.DataFrame:
        """Add to each row the columns of what is held at its `second`. The rows must be sorted by `second`."""
        return as_of(moments, self.rows, *self.by, on="second")


def held(name: str, rows: pl.DataFrame, by: tuple[str, ...], *columns: str | pl.Expr) -> Held:
    """Build the lookup of these columns by the keys `by`. An item that arrives late does not replace a newer one.

    The lookup also gives `{name}_sent`, `{name}_message` and `{name}_bit`: when the item was sent, and where it is.
    """
    newest = rows.sort("usable_from", "sent", maintain_order=True).filter(
        pl.col("sent") == pl.col("sent").cum_max().over(by)
    )
    sources = {f"{name}_sent": "sent", f"{name}_message": "number", f"{name}_bit": "bit"}
    return Held(newest.select(*by, *columns, second="usable_from", **sources), by)


def age(name: str) -> pl.Expr:
    """Give the seconds since the end of the message that carried the held item. Time-outs count from there."""
    return SECOND - pl.col(f"{name}_sent")


def since(name: str) -> pl.Expr:
    """Give the seconds since the start of the held item's one-second message. Degradation counts from there."""
    return age(name) + 1


def is_fresh(name: str, seconds: int | pl.Expr) -> pl.Expr:
    """Test whether the item is held and is no older than `seconds`."""
    return (age(name) <= seconds).fill_null(False)


def missing_or_expired(name: str, time_out: TimeOut, operation: str) -> dict[str, pl.Expr]:
    """Map the two reasons for which an item may be lacking to their conditions."""
    return {
        f"{time_out.item} has not come": age(name).is_null(),
        f"{time_out.item} has timed out": age(name) > time_out.seconds(operation),
    }


def first_that_holds(reasons: dict[str, pl.Expr]) -> pl.Expr:
    """Give the first reason whose condition is true, or null if none is."""
    return pl.coalesce(pl.when(holds).then(pl.lit(reason)) for reason, holds in reasons.items())


def batch_for(name: str, d: Dissection, packets: pl.DataFrame) -> SbasBatch:
    """Decode those of the packets that the train may use and that carry this table of SBAS content."""
    return sbas_batch(d, packets.filter("counts", is_of(CONTENTS[name].types)))


def timed(batch: SbasBatch, rows: pl.DataFrame) -> pl.DataFrame:
    """Add to entries the timing of their packets, and the `bit` of the message at which each begins."""
    rows = batch.beside(rows, *_TIMING, "layout", "M_GAM_offset")
    return rows.with_columns(bit=(pl.col("M_GAM_offset") + pl.col("offset")).cast(pl.Int16))


def entries(name: str, d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """Return one table of SBAS content, with its timing, for these packets of a `Reception`."""
    batch = batch_for(name, d, packets)
    return timed(batch, CONTENTS[name].build(d, batch, False))


def under_masks(
    rows: pl.DataFrame, members: pl.DataFrame, time_out: TimeOut, issue: tuple[str, ...], *subject: str
) -> pl.DataFrame:
    """Give each entry its `subject`, such as its satellite, from an active mask with the same `issue` of data.

    An entry that comes while there is no such mask becomes usable when the next one comes, and is dropped if none does.
    """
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
