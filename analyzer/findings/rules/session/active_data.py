"""answer.content for active data: a message 63 holds only what has been received, and has not timed out."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.clock import TELLS_GNSS_TIME
from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import within_week
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, found
from analyzer.gnss.epochs import gps_seconds
from analyzer.link.exchanges import transmissions
from analyzer.protocols.sbas.lifetimes import LIFETIMES, OTHER_LIFETIME

_SLACK_SECONDS = 30  # for delivery, and for a capture's clock that does not know the leap seconds
_STAMP = pl.col("T_GAM") / 1000
_LIFETIME = pl.coalesce(
    *(
        pl.when(band=band).then(pl.col("sbas_type").replace_strict(seconds, default=None, return_dtype=pl.Int32))
        for band, seconds in LIFETIMES.items()
    ),
    OTHER_LIFETIME,
)


def misfits(d: Dissection) -> Iterator[Found]:
    if ga_packets(d)["streamed"].all():
        return
    packets = _with_ages(d)
    yield found(
        packets.filter(pl.col("least_age") > _LIFETIME + _SLACK_SECONDS),
        "This active data, of SBAS type {sbas_type}, is {age:.0} s old by its T_GAM, and times out after {lifetime} s "
        "at most (clause 5.4.4; ICAO Annex 10, appendix B).{lasting}",
        per_dialogue("stream"),
        bit=pl.col("offset"),
        age=pl.col("least_age"),
        lifetime=_LIFETIME,
    )
    yield found(
        packets.filter(pl.col("most_age") < -_SLACK_SECONDS),
        "This active data, of SBAS type {sbas_type}, has a T_GAM that lies {ahead:.0} s ahead "
        "(clauses 4.4.2.15 and 5.4.4).{lasting}",
        per_dialogue("stream"),
        bit=pl.col("offset"),
        ahead=-pl.col("most_age"),
    )


def _with_ages(d: Dissection) -> pl.DataFrame:
    """The packets of active data, with their `least_age` and `most_age` in seconds.

    The age is taken both from GNSS time and from the stream's nearest message 62, as either may be wrong.
    """
    stamped = ga_packets(d).lazy().filter(~pl.col("damaged"), pl.col("crc_ok").ne_missing(False), TELLS_GNSS_TIME)
    active = stamped.filter(~pl.col("streamed")).select("number", "offset", "stream", "band", "sbas_type", "T_GAM")
    copies = transmissions(d).filter(pl.col("attempt") > 0)
    packets = active.collect().join(copies, on="number", how="anti", maintain_order="left")
    flowing = stamped.filter("streamed").select("number", "stream", "T_GAM").collect()
    zeros = of_message(headers(d), flowing, "arrival").select("number", "stream", zero=_STAMP - pl.col("arrival"))
    packets = of_message(headers(d), packets, "arrival").join_asof(
        zeros, on="number", by="stream", strategy="nearest", check_sortedness=False
    )
    packets = packets.with_columns(now=gps_seconds(d).gather(packets["number"] - 1))
    ages = within_week(pl.col("now") - _STAMP), within_week(pl.col("zero") + pl.col("arrival") - _STAMP)
    return packets.with_columns(least_age=pl.min_horizontal(ages), most_age=pl.max_horizontal(ages))
