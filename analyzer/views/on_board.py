"""What the train holds at one message, as its levels, as the rows of a table and as points in the sky."""

from dataclasses import dataclass, field

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers, stream_names
from analyzer.gnss.satellites import SOURCES
from analyzer.receiver.model import train_of
from analyzer.receiver.on_board import holdings, receivers
from analyzer.receiver.protection import CAVEAT, assumptions
from analyzer.receiver.state.reception import next_second
from analyzer.views.plots.protection import in_words, train_key_of

# By heading: the columns of L1 and L5, the data that supplies it, and what it is.
PARTS = {
    "σ": (("sigma",), None, "The root of the sum of the squares of σ corr, σ iono, σ tropo and σ air, in m"),
    "σ corr": (("sigma_flt", "sigma_dfc"), None, "σ_flt or σ_DFC, in m, made of the six columns that follow"),
    "σ DRE": (("sigma_udre", "sigma_dfre"), "status", "σ_UDRE or σ_DFRE, in m"),
    "δ": (("delta_udre", "delta_dfre"), "covariance", "δUDRE or δDFRE, the factor for this place"),
    "ε fc": (("eps_fc",), "fast", "The degradation of the fast correction, in m"),
    "ε rrc": (("eps_rrc",), "fast", "The degradation of the range rate correction, in m"),
    "ε corr": (("eps_ltc", "eps_corr"), "correction", "ε_ltc or ε_corr: that of the orbit and clock correction, in m"),
    "ε er": (("eps_er",), "degradation", "The degradation for data too old for precision approach, in m"),
    "σ iono": (
        ("sigma_uire", "sigma_iono"),
        "ionosphere",
        "The ionosphere, in m; the link is to the grid point of most weight",
    ),
    "σ tropo": (("sigma_tropo",), None, "The troposphere, in m, by the elevation"),
    "σ air": (("sigma_air",), None, "An aircraft's noise and multipath, in m, by the elevation"),
}

_ELEVATION = pl.col("elevation")


def _link(source: str) -> pl.Expr:
    """The message and a bit in it. What came from --nav has none."""
    message = pl.col(f"{source}_message")
    return pl.when(message.is_not_null()).then(pl.concat_list(message, pl.col(f"{source}_bit").fill_null(0)))


_TARGET = pl.coalesce(_link("status"), _link("data_set"))  # what a row rests on


@dataclass(frozen=True)
class SkyPoint:
    satellite: str
    azimuth: float  # degrees
    elevation: float
    problem: str  # empty if the satellite is usable
    target: list[int] | None  # the message that it rests on, and a bit in it

    @property
    def text(self) -> str:
        angles = f"azimuth {self.azimuth:.0f}°, elevation {self.elevation:.0f}°"
        return f"{self.satellite}: {angles}\n{self.problem or 'usable'}"


@dataclass(frozen=True)
class Moment:
    _holdings: pl.DataFrame = field(default_factory=pl.DataFrame)
    number: int = 0
    arrival: float = 0
    levels: tuple[str, ...] = ()  # in words, for each stream
    remark: str = ""  # the assumptions and the caveat
    place: str = ""
    elevation_mask: float = 0

    def summary(self) -> str:
        """Empty if the train holds nothing."""
        if self._holdings.is_empty():
            return ""
        seen, usable = (self._holdings.filter(test)["satellite"].n_unique() for test in (_ELEVATION >= 0, "used"))
        return f"{usable} of {seen} satellites known to be in view are usable"

    def table(self) -> pl.DataFrame:
        """Satellites in view come first, and the usable among them. A cell's link is in `_link HEADING`."""
        if self._holdings.is_empty():
            return pl.DataFrame()
        titles = {name: source.title for name, source in SOURCES.items()}
        cells = {
            "Satellite": pl.col("satellite"),
            "SBAS": pl.col("band"),
            "Elev.": _ELEVATION,
            "Usable": pl.coalesce(pl.format("No: {}", "reason"), pl.format("Yes, but {}", "fallback"), pl.lit("Yes")),
            **{heading: pl.coalesce(columns) for heading, (columns, _, _) in PARTS.items()},
            "Data set": pl.col("source").replace_strict(titles, default=None),
            "Status": pl.col("status"),
            "Issue": pl.col("issue"),
            "Age": pl.col("second") - pl.col("epoch"),
            "Corrected issue": pl.col("iod"),
            "_severity": pl.when(~pl.col("used")).then(pl.lit("warning")),
            "_target": _TARGET,
        }
        sources = {heading: source for heading, (_, source, _) in PARTS.items() if source}
        links = {
            f"_link {heading}": pl.when(cells[heading].is_not_null()).then(_link(source))
            for heading, source in (sources | {"Data set": "data_set", "Corrected issue": "correction"}).items()
        }
        in_order = self._holdings.sort(~(_ELEVATION >= 0).fill_null(False), ~pl.col("used"), "satellite", "band")
        return in_order.select(**cells, **links)

    def sky(self) -> list[SkyPoint]:
        """Each satellite whose orbit is held, also below the horizon. It is usable if it is so by any band."""
        if self._holdings.is_empty():
            return []
        placed = self._holdings.drop_nulls("elevation").sort("used").unique("satellite", keep="last").sort("satellite")
        rows = placed.select("satellite", "azimuth", "elevation", pl.col("reason").fill_null(""), target=_TARGET)
        return [SkyPoint(*row) for row in rows.iter_rows()]


def moment(d: Dissection, number: int, *, with_levels: bool = True) -> Moment:
    """A train's receiver is built when one of its messages is first asked for."""
    train_key, arrival = train_key_of(d, number), headers(d)["arrival"][number - 1]
    levels = _levels(d, train_key, arrival) if with_levels else ()
    remark, place = f"{assumptions(d, train_key)} {CAVEAT}", str(train_of(d, train_key).place)
    return Moment(holdings(d, number), number, arrival, levels, remark, place, d.settings.elevation_mask)


def _levels(d: Dissection, train_key: int, arrival: float) -> tuple[str, ...]:
    train = train_of(d, train_key)
    second = pl.select(second=next_second(pl.lit(arrival), train.zero))["second"]
    return tuple(
        f"{stream_names(d)[stream]}: {in_words(receiver.levels(receiver.reception.at(second)).row(0, named=True))}"
        for stream, receiver in zip(train.streams, receivers(d, train_key), strict=True)
        if receiver.reception.span.start <= second[0] <= receiver.reception.span.stop
    )
