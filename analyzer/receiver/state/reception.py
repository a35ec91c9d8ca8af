"""Work out when a train had each SBAS message of a stream, and when it had to forget it, in whole GPS seconds."""

from dataclasses import dataclass
from math import floor

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.gnss.sbas.alerts import DO_NOT_USE
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.link.packets import is_among, periods, stream_packets
from analyzer.link.timeline import MAYBE_STALE, deselections, timeline
from analyzer.link.validity.channels import wrong_senders
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.protocols.sbas.use import MOST_LOST

_NO_SESSION = "there is no session"
# The states of the link in which the train may use nothing. A gap is bridged by the data before it.
_STOPPED = {
    "timeout": "the stream has timed out",
    "suspension": "the stream is suspended",
    "do_not_use": "the stream says do not use",
    "unknown": "the capture could not see the stream",
    "maybe_stale": "the messages may be too old to use",
}
_SENT, _FROM = pl.col("sent"), pl.col("usable_from")


@dataclass(frozen=True)
class Reception:
    """What a train received on one stream.

    `packets` are rows of `sbas_packets`, with the second at which each was `sent` in full, and is `usable_from`.

    All data belongs to an `era`, which a type 0, another channel or a new allocation ends. A loss of four
    messages ends a `spell`, and with it the UDREIs, DFREIs and fast corrections.
    """

    packets: pl.DataFrame
    eras: pl.DataFrame
    losses: pl.Series
    states: pl.DataFrame
    span: range  # the seconds of the stream's timeline

    def at(self, seconds: pl.Series) -> pl.DataFrame:
        """Return each `second` with its `era`, `spell`, `band`, latest message, and why all use is `stopped`."""
        moments = pl.DataFrame({"second": seconds, "spell": self.losses.search_sorted(seconds, "right")})
        latest = self.packets.select(_FROM.cum_max().alias("second"), "band", latest="number")
        for table in (self.eras, self.states, latest):
            moments = moments.join_asof(table, on="second", check_sortedness=False)
        return moments.select(
            *("second", "spell", pl.col("era").fill_null(0)),
            pl.col("band").fill_null(pl.lit(self.packets["band"].first(), self.packets.schema["band"])),
            stopped=pl.when(pl.col("since").is_null()).then(pl.lit(_NO_SESSION)).otherwise("stopped"),
            number=pl.coalesce("latest", "since"),
        )


def next_second(arrival: pl.Expr, zero: float) -> pl.Expr:
    """Return the first whole GPS second after an arrival. `zero` is the GPS time of arrival 0."""
    return (arrival + zero).round(5).floor().cast(pl.Int64) + 1


def reception(d: Dissection, stream: int, zero: float) -> Reception:
    """Work out what the train had of this stream. It drops a packet that the link rejects, but heeds its do-not-use."""
    intact = sbas_packets(d).filter("payload_ok", stream=stream)
    dropped = stream_packets(d).filter(pl.col("rejected") | pl.col("copy"), stream=stream)
    is_dropped = pl.col("wrong_band") | is_among(dropped) | is_among(wrong_senders(d))
    packets, heard = _timed(d, intact.filter(~is_dropped), zero), _timed(d, intact, zero)
    if d.settings.test_service:
        forbids = pl.lit(False)
    else:
        forbids = (pl.col("sbas_type") == 0) | pl.col("Q_GAMT").eq_missing(DO_NOT_USE)
    allocated = periods(d).filter(pl.col("number") == pl.col("allocation"), stream=stream).drop_nulls("state")
    ends = pl.concat(
        [
            heard.filter("streamed", forbids).select("number", second=_FROM, barred=_SENT),
            packets.filter(pl.col("signal").diff() != 0).select("number", second=_FROM),
            allocated[1:].select("number", second=next_second(pl.col("since"), zero)),
        ],
        how="diagonal",
    ).sort("number")
    eras = ends.with_columns(pl.col("second").cum_max(), pl.col("barred").forward_fill(), era="number")
    losses = _losses(packets.filter("streamed"))
    dated = packets.join_asof(eras.drop("second"), on="number").with_columns(
        pl.col("era").fill_null(0), spell=losses.search_sorted(packets["usable_from"], "right")
    )
    kept = dated.with_columns(counts=~forbids & (pl.col("barred") < _SENT).fill_null(True))
    own = timeline(d).filter(stream=stream)
    edges = own.select(pl.col("since").min(), pl.col("until").max()).row(0)
    span = range(*(floor(round(edge + zero, 5)) + 1 for edge in edges)) if own.height else range(0)
    return Reception(kept, eras.select("second", "era"), losses, _states(d, stream, zero), span)


def _timed(d: Dissection, packets: pl.DataFrame, zero: float) -> pl.DataFrame:
    """Add `sent` and `usable_from`. Where T_GAM is unknown, arrival stands in, and active data is dropped."""
    arrival, stamp = pl.col("arrival") + zero, pl.when(pl.col("T_GAM") < WEEK_MS).then(pl.col("T_GAM") / 1000)
    by_stamp = stamp + ((arrival - stamp) / WEEK_SECONDS).round() * WEEK_SECONDS
    sent = pl.coalesce(by_stamp.clip(upper_bound=arrival).round(), pl.when("streamed").then(arrival.floor()))
    timed = of_message(headers(d), packets, "arrival").with_columns(sent=sent.cast(pl.Int64)).drop_nulls("sent")
    # A message's last bit reaches the ground a little after the whole second.
    timed = timed.with_columns(usable_from=pl.max_horizontal(next_second(pl.col("arrival"), zero), _SENT + 1))
    return timed.filter(~pl.col("streamed") | pl.struct("sent", "sbas_type", "streamed").is_first_distinct())


def _losses(streamed: pl.DataFrame) -> pl.Series:
    """Return the seconds at which the train has missed four messages in a row."""
    advancing = streamed.filter((_SENT.cum_max().diff() > 0).fill_null(True))
    noticed, following = _FROM + MOST_LOST + 1, _FROM.shift(-1)
    is_loss = (following > noticed) | (_SENT.shift(-1) - _SENT > MOST_LOST + 1)
    return advancing.select(pl.min_horizontal(noticed, following).filter(is_loss.fill_null(True)).sort()).to_series()


def _states(d: Dissection, stream: int, zero: float) -> pl.DataFrame:
    """Return each second at which the stream changes state, and why all use is then `stopped`, if it is."""
    state = pl.when(reason=MAYBE_STALE).then(pl.lit("maybe_stale")).otherwise(pl.col("state").cast(pl.String))
    own = timeline(d).filter(stream=stream).with_columns(state=state)
    # The timeline ends at the capture's last message, so a do-not-use in that message is not in it.
    last = deselections(d).filter(pl.col("since") >= own["until"].max() if own.height else True, stream=stream)
    lasts = periods(d).filter("abandoned", pl.col("before").is_null(), stream=stream).with_columns(since="until")
    ended = pl.concat([periods(d).filter(pl.col("state").is_null(), stream=stream), lasts])
    ignored = {"do_not_use": None} if d.settings.test_service else {}
    stopped = pl.col("state").replace_strict(_STOPPED | ignored | {"": _NO_SESSION}, default=None)
    states = pl.concat(
        rows.select("number", "since", "state")
        for rows in (own, last.with_columns(state=pl.lit("do_not_use")), ended.with_columns(state=pl.lit("")))
    )
    return states.sort("since", maintain_order=True).select(
        second=next_second(pl.col("since"), zero), stopped=stopped, since="number"
    )
