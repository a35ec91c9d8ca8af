"""Which of the three L5 layouts each signal uses: the one under which most of its content makes sense."""

from collections.abc import Collection

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.gnss.sbas.batches import LAYOUT, SbasBatch, Types, decoded_as, is_of, sbas_packets
from analyzer.gnss.sbas.masks import satellite_masks
from analyzer.protocols.gnss_time import DAY_SECONDS
from analyzer.protocols.sbas.l5 import LAYOUTS

_TELLING = {"L5": [32, 39, 40, 47]}
_SAMPLE = 30  # messages of each type and signal
_NEAR_SECONDS = 600  # between t_D and the time of its message
_GEOSTATIONARY = (42_064_000, 42_264_000)  # m


def sbas_batch(d: Dissection, packets: pl.DataFrame, *, only: Collection[str] = (), trace: bool = False) -> SbasBatch:
    """These rows of `sbas_packets`, each decoded in the layout of its signal."""
    known = layouts(d)
    layout = pl.col("signal").replace_strict(known["signal"], known["layout"], default=None, return_dtype=LAYOUT)
    return decoded_as(d, packets, layout, only=only, trace=trace)


def of_types(d: Dissection, types: Types, *only: str) -> SbasBatch:
    """Every sound message of these types."""
    return sbas_batch(d, sound_packets(d, types), only=only)


def sound_packets(d: Dissection, types: Types) -> pl.DataFrame:
    return sbas_packets(d).filter("payload_ok", is_of(types))


@once
def layouts(d: Dissection) -> pl.DataFrame:
    """The `layout` of every L5 `signal`, and the `reason` for it."""
    signals = sbas_packets(d).select("signal", "band").filter(band="L5").select("signal").unique()
    if signals.is_empty():
        return signals.with_columns(layout=pl.lit(None, LAYOUT), reason=pl.lit(None, pl.String))
    if d.settings.l5_layout != "auto":
        return signals.with_columns(layout=pl.lit(d.settings.l5_layout, LAYOUT), reason=pl.lit("set by the user"))
    telling = sbas_packets(d).filter("payload_ok", is_of(_TELLING))
    sample = telling.filter(pl.int_range(pl.len()).over("signal", "sbas_type") < _SAMPLE)
    for layout in LAYOUTS:
        batch = decoded_as(d, sample, pl.lit(layout), only=("slot", "t_d", "a"))
        signals = signals.join(_score(d, batch).rename({"score": layout}), on="signal", how="left")
    best = pl.max_horizontal(LAYOUTS)
    winners = pl.concat_str(
        [pl.when(pl.col(layout) == best).then(pl.lit(layout)) for layout in LAYOUTS], ignore_nulls=True
    )
    reasons = {"ABC": "the default", "AB": "the default; B fits too", "AC": "the default; C fits too"}
    reasons["BC"] = "inferred from the content; C fits too"
    return signals.fill_null(0).select(
        "signal",
        layout=winners.str.head(1).cast(LAYOUT),
        reason=winners.replace_strict(reasons, default="inferred from the content"),
    )


def _score(d: Dissection, batch: SbasBatch) -> pl.DataFrame:
    """A point for a type 32 that names a satellite of the mask, for a t_D near its time, and for a GEO orbit."""
    masks = satellite_masks(d)
    corrections = batch.beside(batch.table("corrections", "slot", "t_d"), "T_GAM")
    corrections = corrections.join(masks.table.group_by("signal").agg(pl.col("mask").first()), on="signal", how="left")
    members = masks.members[corrections["mask"].fill_null(-1).to_numpy()]
    in_mask = pl.Series(np.any(members == corrections["slot"].to_numpy()[:, None], axis=1)) & (pl.col("slot") > 0)
    near = (
        (pl.col("t_d") - pl.col("T_GAM") // 1000 + DAY_SECONDS // 2) % DAY_SECONDS - DAY_SECONDS // 2
    ).abs() < _NEAR_SECONDS
    points = [corrections.select("signal", score=test) for test in (in_mask, near)]
    for group in ("ephemeris_1", "ephemeris_2", "dfmc_almanacs"):
        points.append(batch.table(group, "a").select("signal", score=pl.col("a").is_between(*_GEOSTATIONARY)))
    return pl.concat(points).group_by("signal").sum()
