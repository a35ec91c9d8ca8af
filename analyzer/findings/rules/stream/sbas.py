"""sbas.*: the form of the SBAS messages in packet 212 or in a log, and notes on the urgent ones."""

from collections.abc import Callable, Iterator

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.streams import ga_packets
from analyzer.findings.cases import SBAS_MESSAGES, cases, stream_cases
from analyzer.findings.folding import in_runs, per_dialogue
from analyzer.findings.found import Found, found
from analyzer.findings.rule import ERROR, NOTE, PROVIDER, TRACKSIDE, WARNING, rule
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import chosen
from analyzer.protocols.sbas import frame

_AT_M_GAM = pl.col("M_GAM_offset")
_AT_TYPE = _AT_M_GAM + 8  # this bit is in the message type on both bands
_RUN_SECONDS = 3.5  # a longer pause ends a run: an alert is sent four times in four seconds
_PHASE_IS_LEARNT = 10  # seconds


@rule(
    "sbas.crc",
    ERROR,
    clause="20E087 4.4.2.14",
    party=TRACKSIDE,
    when="The CRC-24Q of an SBAS message fails",
    advice="Check that trackside passes on all 250 bits unchanged, and drops those that its receiver got wrong.",
    cases=cases(
        "SBAS message with its CRC", lambda d: chosen(ga_packets(d), ["number"], pl.col("crc_ok").is_not_null())
    ),
)
def crc(d: Dissection) -> Iterator[Found]:
    buffer = d.records.buffer
    yield found(
        ga_packets(d).filter(~pl.col("crc_ok"), ~pl.col("damaged")),
        "The CRC is {sent}, but the content gives {computed} (clause 4.4.2.14). "
        "The message feeds no status or plot.{lasting}",
        per_dialogue("stream"),
        bit=_AT_M_GAM + frame.CHECKED_BITS,
        sent=_in_hex("position", lambda position: buffer.read(position + frame.CHECKED_BITS, frame.CRC.bits), 6),
        computed=_in_hex("position", lambda position: frame.CRC_24Q.over(buffer, position, frame.CHECKED_BITS), 6),
    )


@once
def _streamed(d: Dissection) -> pl.DataFrame:
    columns = ("number", "signal", "band", "position", "T_GAM", "M_GAM_offset")
    return chosen(sbas_packets(d), columns, "payload_ok", "streamed")


@rule(
    "sbas.preamble",
    WARNING,
    clause="ICAO 3.5.3.2",
    party=TRACKSIDE,
    when="The preamble is out of rotation",
    advice="Check that trackside neither reorders the messages nor stamps them with the wrong second.",
    cases=stream_cases("intact SBAS message on a stream", _streamed, in_logs=True),
    live=_PHASE_IS_LEARNT,
)
def preamble(d: Dissection) -> Iterator[Found]:
    for name, band in frame.BANDS.items():
        digits = [_digits(each) for each in band.preambles]
        due = ((pl.col("usual") + pl.col("second")) % len(digits)).replace_strict(
            dict(enumerate(digits)), default="another", return_dtype=pl.String
        )
        yield found(
            _out_of_rotation(d, _streamed(d).filter(band=name), band),
            f"The preamble is {{seen}} where {{due}} is due; {name} rotates through {', '.join(digits)} "
            "(ICAO Annex 10, B 3.5).{lasting}",
            per_dialogue("signal"),
            bit=_AT_M_GAM,
            seen=_in_hex("seen", lambda seen: seen, 1),
            due=due,
        )


def _out_of_rotation(d: Dissection, packets: pl.DataFrame, band: frame.Band) -> pl.DataFrame:
    """The packets off their signal's `usual` phase. That is learnt, as providers differ in when the rotation starts."""
    if packets.is_empty():
        return packets
    turn, seen = (
        len(band.preambles),
        pl.Series(d.records.buffer.read(packets["position"].to_numpy(), band.preamble.bits)),
    )
    place = seen.replace_strict(band.preambles, range(turn), default=None, return_dtype=pl.Int64)
    second = (pl.col("T_GAM") - pl.col("T_GAM").first(ignore_nulls=True).over("signal") + 500) // 1000
    table = packets.with_columns(seen=seen, place=place, second=second, phase=(place - second) % turn)
    votes = table.drop_nulls("phase").group_by("signal", "phase").agg(pl.len(), pl.col("number").min())
    usual = votes.sort(-pl.col("len").cast(pl.Int64), "number").unique("signal", keep="first")
    table = table.join(usual.select("signal", usual="phase"), on="signal", how="left")
    return table.filter(pl.col("place").is_null() | (pl.col("phase") != pl.col("usual")))


@rule(
    "sbas.length",
    WARNING,
    clause="20E087 4.4.2.14",
    party=TRACKSIDE,
    when=f"M_GAM is not {frame.FRAME_BITS} bits long",
    advice="Make trackside send the whole SBAS message, with its preamble and CRC, and no padding.",
    cases=stream_cases("packet 212", ga_packets),
)
def length(d: Dissection) -> Iterator[Found]:
    yield found(
        ga_packets(d).filter(pl.col("bits") != frame.FRAME_BITS, ~pl.col("damaged")),
        f"M_GAM has {{bits}} bits, where an SBAS message has {frame.FRAME_BITS} (clause 4.4.2.14).{{lasting}}",
        per_dialogue("stream"),
        bit=_AT_M_GAM,
    )


@rule(
    "sbas.alert",
    NOTE,
    clause="20E087 4.4.2.2",
    party=PROVIDER,
    when="A run of alerts begins",
    advice="Nothing. The table alerts says how quickly it reached the train.",
    cases=SBAS_MESSAGES,
)
def alert(d: Dissection) -> Iterator[Found]:
    yield _urgent(d, "alert", "carries an alert", _RUN_SECONDS)


@rule(
    "sbas.do_not_use",
    NOTE,
    clause="20E087 4.4.2.2",
    party=PROVIDER,
    when="A run of do-not-use messages begins",
    advice="Nothing, for the link. For protection levels from a service under test, use --test-service.",
    cases=SBAS_MESSAGES,
)
def do_not_use(d: Dissection) -> Iterator[Found]:
    yield _urgent(d, "do_not_use", "says that the signal must not be used", frame.DESELECTION_SECONDS)


def _urgent(d: Dissection, kind: str, meaning: str, run_seconds: float) -> Found:
    return found(
        urgent_packets(d).filter(pl.col("crc_ok").ne_missing(False), kind=kind),
        f"This message, of SBAS type {{sbas_type}}, {meaning} (clause 4.4.2.2).{{lasting}}",
        in_runs("stream", apart=run_seconds),
        bit=_AT_TYPE,
    )


def _in_hex(column: str, numbers_of: Callable[[Ints], Ints], digits: int) -> pl.Expr:
    def written(values: pl.Series) -> pl.Series:
        return pl.Series(
            [_digits(number, digits) for number in numbers_of(values.to_numpy()).tolist()], dtype=pl.String
        )

    return pl.col(column).map_batches(written, return_dtype=pl.String)


def _digits(number: int, digits: int = 1) -> str:
    return f"0x{number:0{digits}X}"
