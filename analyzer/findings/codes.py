"""Every finding code, with its severity and what it means."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.layout.columns import schema

SEVERITIES = ("note", "warning", "error")  # from mild to grave
SEVERITY = pl.Enum(SEVERITIES)
DEDUCED = "deduced from clause 5.2, as the procedures are not public"


@dataclass(frozen=True)
class Code:
    severity: str
    summary: str
    in_logs: bool = False  # no airgap capture can earn it


CODES = {
    "capture.unread": Code("warning", "Part of the file was not read"),
    "capture.dropped": Code("warning", "The file records that frames were dropped"),
    "capture.direction": Code("warning", "The capture lacks one direction of a connection"),
    "capture.copies": Code("note", "Messages were seen more than once, and the first copy counts"),
    "capture.order": Code("note", "The file was not in order of time"),
    "capture.clock": Code("warning", "The capture's clock jumps, by the witness of T_TRAIN and T_GAM"),
    "frame.truncated": Code("error", "The input ends inside a message"),
    "frame.garbage": Code("error", "A run of bytes frames as no message"),
    "frame.lost": Code("warning", "Bytes are missing from the capture itself"),
    "frame.checksum": Code("error", "The checksum of a Euroradio header fails"),
    "message.length": Code("error", "A message's content does not fit L_MESSAGE"),
    "message.unknown": Code("warning", "The message is neither GA nor ETCS"),
    "message.oversize": Code("warning", "The message is over 500 bytes"),
    "packet.length": Code("error", "A packet's content does not fit L_PACKET"),
    "packet.missing": Code("error", "A required packet is absent"),
    "packet.unknown": Code("warning", "The packet number is unknown"),
    "packet.unexpected": Code("warning", "A known packet is out of place"),
    "packet.order": Code("warning", "The packets are not in the message's order"),
    "field.reserved": Code("warning", "A field has a spare or reserved value"),
    "field.range": Code("warning", "A field is outside its valid range"),
    "clock.order": Code("error", "T_TRAIN is not later than the one before in that direction"),
    "clock.ahead": Code("error", "Trackside's stamp is ahead of the train's clock"),
    "clock.drift": Code("warning", "Stamps lag the train's clock by far, or never advance"),
    "clock.offset": Code("note", "The capture's clock is off GNSS time, so only the variation of delays is judged"),
    "ack.missing": Code("error", "A message with M_ACK is never acknowledged"),
    "ack.unmatched": Code("warning", "A message 146 echoes no message"),
    "ack.not_asked": Code("error", "A message marked as alert or do-not-use, or of type 0, lacks M_ACK"),
    "ack.late": Code("warning", "An alert or do-not-use message is acknowledged after its time-to-alert budget"),
    "alert.late": Code("error", "An alert or do-not-use message arrives after its budget"),
    "alert.mislabelled": Code("error", "The content says do not use, and Q_GAMT does not"),
    "alert.unmarked": Code("warning", "The content is plainly an alert, and Q_GAMT is 0"),
    "answer.content": Code("warning", "An answer does not fit its request"),
    "retry.missing": Code("warning", "An unacknowledged message is not sent again when due"),
    "retry.timing": Code("warning", "A retransmission is early or late"),
    "retry.limit": Code("warning", "There are too many retransmissions"),
    "session.order": Code("error", "The message is not allowed in this state"),
    "session.direction": Code("error", "The wrong side sent the message"),
    "session.values": Code("error", "The national values are impossible"),
    "session.resume": Code("warning", "A message 175 names a message that was not sent"),
    "session.version": Code("error", "A version or service was not offered"),
    "session.unanswered": Code("warning", "A request gets no answer"),
    "session.error": Code("warning", "Trackside reports an error in message 66"),
    "stream.gap": Code("warning", "T_GAM steps by more than 1.5 T_NVGAMBUR"),
    "stream.timeout": Code("error", "A valid message 62 comes more than T_GATIMEOUT after the last"),
    "stream.silent": Code("error", "The stream times out and does not return, or never begins"),
    "stream.repeat": Code("warning", "T_GAM repeats or runs back"),
    "stream.latency": Code("warning", "Delivery takes more than T_GATIMEOUT"),
    "sbas.crc": Code("error", "The CRC-24Q of an SBAS message fails"),
    "sbas.preamble": Code("warning", "The preamble is out of rotation"),
    "sbas.length": Code("warning", "M_GAM is not 250 bits long"),
    "sbas.stale": Code("warning", "SBAS data in use has timed out"),
    "sbas.interval": Code("warning", "The provider passes a maximum broadcast interval, the link's losses aside"),
    "sbas.alert": Code("note", "A run of alerts begins"),
    "sbas.do_not_use": Code("note", "A run of do-not-use messages begins"),
    **{name: Code(*code, in_logs=True) for carrier in CARRIERS for name, code in carrier.codes.items()},
    "protection.limit": Code("warning", "The protection level is over the alert limit, or there is none"),
    "cei.iod": Code("error", "IODE is not the low 8 bits of IODC"),
    "cei.satellite": Code("error", "The satellite is not of the packet's constellation"),
    "cei.epoch": Code("warning", "In LNAV, t_oe differs from t_oc"),
    "cei.reused": Code("warning", "One issue of data has two contents"),
    "cei.expired": Code("warning", "A data set is sent past its validity"),
    "cei.future": Code("warning", "A data set's reference time is further ahead than it can be"),
    "cei.orbit": Code("warning", "An orbit jumps from that of the previous data set"),
}
CODE = pl.Enum(list(CODES))

# `bit` is where in the message the finding sits; empty for the message as a whole. A `doubt` says that the capture
# can show neither that all is well nor that it is not: it is never an error, and it forbids a PASS.
# A condition that lasts or recurs is one finding, at its first message; `count` says how often it holds.
SCHEMA = schema(number=pl.Int32, code=CODE, bit=pl.Int16, text=pl.String, doubt=pl.Boolean, count=pl.Int64)
_NONE = SCHEMA.to_frame()

# The columns that `found` takes for numbers of messages. Any other that is one goes through `cited`.
_CITING = ("after", "original", "previous", "request", "sent_in", "state_since", "witness")
_NUMBERS = ContextVar[pl.Series | None]("numbers", default=None)


@contextmanager
def numbered_as(numbers: pl.Series) -> Iterator[None]:
    """While a part of a capture is checked, texts cite its messages by these numbers, which are the whole's."""
    outer = _NUMBERS.get()
    token = _NUMBERS.set(numbers if outer is None else outer.gather(numbers - 1))
    try:
        yield
    finally:
        _NUMBERS.reset(token)


def cited(column: str) -> pl.Expr:
    """The number of a message, for a sentence."""
    if (numbers := _NUMBERS.get()) is None:
        return pl.col(column)
    number = pl.when(pl.col(column).is_between(1, len(numbers))).then(column)
    return pl.when(number.is_not_null()).then(pl.lit(numbers).gather(number - 1).cast(pl.String).fill_null("?"))


def found(
    rows: pl.DataFrame,
    code: str | pl.Expr,
    wording: str,
    *values: str | pl.Expr,
    bit: pl.Expr | int | None = None,
    doubt: pl.Expr | bool = False,
) -> pl.DataFrame:
    """A finding for each row. `wording` has a {} for each of the `values`, which are columns.

    A row that stands for a run of messages says how many in its column `count`.
    """
    if rows.is_empty():
        return _NONE
    cells = [_cell(value).cast(pl.String).fill_null("?") for value in values]
    text = pl.format(wording, *cells) if cells else pl.lit(wording)
    code = pl.lit(code) if isinstance(code, str) else code
    count = pl.col("count").fill_null(1) if "count" in rows.columns else 1
    return (
        rows.with_columns(code=code, bit=bit, text=text, doubt=doubt, count=count).select(SCHEMA.names()).cast(SCHEMA)
    )


def _cell(value: str | pl.Expr) -> pl.Expr:
    if isinstance(value, str):
        return cited(value) if value in _CITING else pl.col(value)
    return value


def figure(value: str | pl.Expr, digits: int = 3) -> pl.Expr:
    """A number for a sentence: rounded, and with no idle zeros."""
    number = pl.col(value) if isinstance(value, str) else value
    return number.cast(pl.Float64).round(digits).cast(pl.String).str.strip_suffix(".0")


def muted(words: Iterable[str]) -> set[str]:
    """The codes that these codes and families stand for."""
    codes: set[str] = set()
    for word in words:
        if not (meant := {code for code in CODES if word.removesuffix(".*") in (code, code.partition(".")[0])}):
            nearest = get_close_matches(word, CODES, 1)
            raise AnalyzerError(f"there is no finding {word!r} to mute" + "".join(f"; try {code}" for code in nearest))
        codes |= meant
    return codes
