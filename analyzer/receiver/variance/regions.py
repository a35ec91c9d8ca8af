"""Find δUDRE from the service regions of type 27, by where the user is."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.protocols.sbas import l1, use
from analyzer.receiver.place import Place
from analyzer.receiver.state.holdings import Held, entries, held, is_fresh
from analyzer.receiver.variance.terms import by_index

_TRIANGLE = 0


@dataclass(frozen=True)
class Regions:
    """Looks up the type 27 messages that a train holds. A service may spread its regions over several of one issue."""

    parts: Held

    @classmethod
    def of(cls, d: Dissection, packets: pl.DataFrame, place: Place) -> "Regions":
        regions = entries("sbas_regions", d, packets).with_columns(inside=_contains(place).any().over("record"))
        indicator = pl.when("inside").then("dudre_inside").otherwise("dudre_outside")
        messages = regions.unique("record").with_columns(delta_region=by_index(indicator, l1.UDRE_FACTORS))
        columns = ("iods", "inside", "priority", "delta_region")
        return cls(held("region", messages, ("era", "service_message"), *columns))

    def at(self, moments: pl.DataFrame) -> pl.DataFrame:
        """Add `delta_region`, the δUDRE of the highest-priority region around the user; of equals, the lowest.

        Outside every region the messages' value for outside is used. It is null if no type 27 is held.
        """
        numbers = self.parts.rows.select(pl.col("service_message").unique())
        parts = self.parts.at(moments.select("second", "era").unique().join(numbers, how="cross").sort("second"))
        parts = parts.filter(is_fresh("region", use.SERVICE.npa))
        current = parts.filter(pl.col("iods") == pl.col("iods").get(pl.col("region_sent").arg_max()).over("second"))
        rank = pl.when("inside").then("priority").otherwise(-1)
        best = current.sort(rank, "delta_region", descending=[True, False]).unique("second", keep="first")
        columns = ("second", "delta_region", "region_message", "region_bit")
        return moments.join(best.select(columns), on="second", how="left", maintain_order="left")


def _contains(place: Place) -> pl.Expr:
    """Test whether each region contains the place.

    A region spans the shorter way round the globe. A triangle's third corner has the latitude of corner 1 and the
    longitude of corner 2.
    """
    first = pl.col("longitude_1").cast(pl.Float64)
    apart = pl.col("longitude_2") - first
    crosses_date_line = apart.abs().is_between(180, 360, closed="none")
    width = pl.when(crosses_date_line).then(apart - 360 * apart.sign()).otherwise(apart)
    x = (place.longitude - first) * width.sign() % 360 / width.abs()
    y = (place.latitude - pl.col("latitude_1")) / (pl.col("latitude_2").cast(pl.Float64) - pl.col("latitude_1"))
    return (x.is_between(0, 1) & y.is_between(0, 1) & ((pl.col("shape") != _TRIANGLE) | (y <= x))).fill_null(False)
