"""Find the hex in a line, among whatever else the line says."""

import polars as pl

from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES

_MIN_DIGITS = 2 * MIN_MESSAGE_BYTES  # one more than nanoseconds since 1970 have
_PACKED = rf"(?i)\b(?:0x)?[0-9a-f]{{{_MIN_DIGITS},}}\b"
_GROUP = r"(?:0x)?(?:[0-9a-f]{2})+\b"
_SEPARATED = [rf"(?i)\b{_GROUP}(?:{between}{_GROUP})+" for between in (" +", ", *", ":", "-", "; *", "\t")]
_ONLY_HEX = r"(?i)^[\s\"',;:{}\[\]-]*(?:(?:0x)?[0-9a-f]+\b[\s\"',;:{}\[\]-]*)+$"
_DIRECTION = r"(?i)\b(?:tx|rx|in|out|up|down|ul|dl|sent|send|recv|received)\b:?|<[-=<]*|[-=>]*>"
_LOOKS_LIKE_HEX = rf"(?i)(?:(?:0x)?[0-9a-f]{{2}}[ :,-]{{0,2}}){{{MIN_MESSAGE_BYTES - 2}}}"


def take_digits(lines: pl.DataFrame) -> pl.DataFrame:
    """Add three columns to lines whose times have been taken out.

    `digits` is the hex, if there is any. `bare` says that the line has nothing else. `spoilt`
    says that it was meant to hold hex and cannot be read.
    """
    text = pl.col("text").str.replace_all(r"\\x", " ")
    packed = text.str.extract_all(_PACKED).list.join(" ")
    lines = lines.with_columns(text, digits=_digits_of(packed))
    plain = pl.col("digits").str.len_bytes() >= _MIN_DIGITS
    lines = pl.concat([lines.filter(plain), _from_groups(lines.filter(~plain))]).sort("line")

    only_hex = pl.col("time").is_null() & pl.col("text").str.contains(_ONLY_HEX)
    lines = _with_times_from_headings(lines.with_columns(bare=only_hex))
    size = pl.col("digits").str.len_bytes()
    wrapped_at_odd_width = ((size % 2 == 1).mean() > 0.3) & (
        pl.col("bare") | pl.col("bare").shift(-1, fill_value=False)
    )
    odd = (size % 2 == 1) & ~wrapped_at_odd_width & (pl.col("line") < pl.col("line").filter(size > 0).max())
    unread = pl.col("digits").is_null() & pl.col("text").str.contains(_LOOKS_LIKE_HEX)
    return lines.with_columns(spoilt=odd.fill_null(False) | unread)


def is_whole_message(digits: pl.Expr) -> pl.Expr:
    stated = digits.str.slice(2, 3).str.to_integer(base=16, strict=False) // 4
    return stated * 2 == digits.str.len_bytes()


def _from_groups(lines: pl.DataFrame) -> pl.DataFrame:
    """The longest row of groups that have one separator; or all there is, on a line with nothing else."""
    rows = pl.concat_list([pl.col("text").str.extract_all(pattern) for pattern in _SEPARATED])
    longest = rows.list.eval(pl.element().sort_by(pl.element().str.len_bytes())).list.last()
    rest = pl.col("text").str.replace_all(_DIRECTION, " ")
    # A counter or a length may stand before the hex, looking just like it.
    options = [_digits_of(longest.str.replace(rf"^(\w+\W+){{{skipped}}}", "")) for skipped in range(3)]
    lines = lines.with_columns(**{f"option {i}": option for i, option in enumerate(options)})
    first, *later = (pl.col(f"option {i}") for i in range(3))
    digits = pl.coalesce(
        *(pl.when(is_whole_message(o) & (is_whole_message(o).mean() > 0.3)).then(o) for o in (first, *later)),
        pl.when(rest.str.contains(_ONLY_HEX)).then(_digits_of(rest)),
        pl.when(first.str.len_bytes() >= _MIN_DIGITS).then(first),
    )
    return lines.select("line", "time", "text", digits=digits)


def _with_times_from_headings(lines: pl.DataFrame) -> pl.DataFrame:
    """A line with only a time and a direction is the heading of the hex below it."""
    wordless = ~pl.col("text").str.replace_all(_DIRECTION, "").str.contains(r"\p{L}")
    heading = pl.col("time").is_not_null() & pl.col("digits").is_null() & wordless & pl.col("bare").shift(-1)
    lines = lines.with_columns(heading=heading.fill_null(False))
    headed = pl.col("heading").shift(fill_value=False)
    time = pl.when(headed).then(pl.col("time").shift()).otherwise("time")
    return lines.with_columns(time=time, bare=pl.col("bare") & ~headed).filter(~pl.col("heading"))


def _digits_of(text: pl.Expr) -> pl.Expr:
    """A byte written with a prefix may lack its leading zero."""
    padded = text.str.replace_all(r"(?i)\b0x([0-9a-f])\b", "0$1")
    return padded.str.replace_all(r"(?i)\b0x|[^0-9a-f]", "")
