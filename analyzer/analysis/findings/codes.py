"""Every finding code, with its severity and what it means."""

from dataclasses import dataclass

import polars as pl

from analyzer.layout.columns import schema

SEVERITIES = ("note", "warning", "error")  # from mild to grave
SEVERITY = pl.Enum(SEVERITIES)


@dataclass(frozen=True)
class Code:
    severity: str
    summary: str


CODES = {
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
    "field.reserved": Code("warning", "A field has a spare or reserved value"),
    "field.range": Code("warning", "A field is outside its valid range"),
    "stream.gap": Code("warning", "T_GAM steps by more than 1.5 T_NVGAMBUR"),
    "sbas.crc": Code("error", "The CRC-24Q of an SBAS message fails"),
    "sbas.alert": Code("note", "A run of alerts begins"),
    "sbas.do_not_use": Code("note", "A run of do-not-use messages begins"),
}
CODE = pl.Enum(list(CODES))

# `bit` is where in the message the finding sits; empty for the message as a whole.
SCHEMA = schema(number=pl.Int32, code=CODE, bit=pl.Int16, text=pl.String)


def found(
    rows: pl.DataFrame, code: str | pl.Expr, wording: str, *values: str | pl.Expr, bit: pl.Expr | int | None = None
) -> pl.DataFrame:
    """A finding for each row. `wording` has a {} for each of the `values`, which are columns."""
    cells = [(pl.col(value) if isinstance(value, str) else value).cast(pl.String).fill_null("?") for value in values]
    text = pl.format(wording, *cells) if cells else pl.lit(wording)
    code = pl.lit(code) if isinstance(code, str) else code
    return rows.with_columns(code=code, bit=bit, text=text).select(SCHEMA.names()).cast(SCHEMA)


def figure(value: str | pl.Expr, digits: int = 3) -> pl.Expr:
    """A number for a sentence: rounded, and with no idle zeros."""
    number = pl.col(value) if isinstance(value, str) else value
    return number.cast(pl.Float64).round(digits).cast(pl.String).str.strip_suffix(".0")


def messages(count: str = "count") -> pl.Expr:
    """As in "1 message" and "4 messages"."""
    return pl.format("{} message{}", count, pl.when(pl.col(count) == 1).then(pl.lit("")).otherwise(pl.lit("s")))
