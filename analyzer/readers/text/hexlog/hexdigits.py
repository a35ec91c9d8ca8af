"""Find the payload's hex in each line of a log."""

import polars as pl

from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES
from analyzer.readers.text.filler import IS_OVERWRITTEN
from analyzer.readers.text.hexlog.shape import DIRECTION, Shape, digits_of, open_messages

_MIN_DIGITS = 2 * MIN_MESSAGE_BYTES  # 20, so a time in nanoseconds since 1970, with 19 digits, is too short
_BATCH = 1 << 16  # lines at a time, as their text is copied several times over
_PACKED = rf"(?i)\b(?:0x)?[0-9a-f]{{{_MIN_DIGITS},}}\b"
_GROUP = r"(?:0x[0-9a-f]|(?:0x)?(?:[0-9a-f]{2})+)\b"
_SEPARATED = [rf"(?i)\b{_GROUP}(?:{between}{_GROUP})+" for between in (" +", ", *", ":", "-", "; *", "\t")]
_ONLY_HEX = r"(?i)^[\s\"',;:{}\[\]-]*(?:(?:0x)?[0-9a-f]+\b[\s\"',;:{}\[\]-]*)+$"
_UUID = r"\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b"
_LOOKS_LIKE_HEX = rf"(?i)(?:(?:0x)?[0-9a-f]{{2}}[ :,-]{{0,2}}){{{MIN_MESSAGE_BYTES - 2}}}"


def take_digits(icd: Icd, lines: pl.DataFrame, shape: Shape | None) -> pl.DataFrame:
    """Add three columns to lines whose times have been taken out.

    `digits` is the hex, if there is any. `bare` means that the line has nothing else. `unreadable` means that it was
    meant to hold hex, and that the hex is damaged or cannot be found with certainty.
    """
    only_hex = pl.col("time").is_null() & pl.col("text").str.contains(_ONLY_HEX)
    lines = lines.with_columns(bare=only_hex, stray=False).with_row_index()
    lines = _with_times_from_headings(_by_shape(icd, lines, shape) if shape else _anywhere(lines))
    size = pl.col("digits").str.len_bytes()
    wrapped_at_odd_width = ((size % 2 == 1).mean() > 0.3) & (
        pl.col("bare") | pl.col("bare").shift(-1, fill_value=False)
    )
    odd = (size % 2 == 1) & ~wrapped_at_odd_width & (pl.col("line") < pl.col("line").filter(size > 0).max())
    not_found = pl.col("digits").is_null() & pl.col("text").str.contains(_LOOKS_LIKE_HEX)
    unreadable = odd.fill_null(False) | not_found | pl.col("stray") | IS_OVERWRITTEN
    return lines.with_columns(unreadable=unreadable).drop("stray", "index")


def is_whole_message(digits: pl.Expr) -> pl.Expr:
    """Tell whether the hex is exactly as long as its L_MESSAGE says."""
    stated = digits.str.slice(2, 3).str.to_integer(base=16, strict=False) // 4
    return stated * 2 == digits.str.len_bytes()


def _by_shape(icd: Icd, lines: pl.DataFrame, shape: Shape) -> pl.DataFrame:
    """Take the hex from the place where this log has its payload. Lines of another shape are searched separately."""
    table = pl.concat(_fitted(lines[first : first + _BATCH], shape) for first in range(0, max(lines.height, 1), _BATCH))
    read = _with_further_payloads(table.filter("fits"), shape).select(*lines.columns, "digits").with_columns(bare=False)
    if read.height == lines.height:
        return read.rechunk()
    return pl.concat([read, _out_of_shape(icd, lines.filter(~table["fits"]), shape)]).sort("index")


def _fitted(lines: pl.DataFrame, shape: Shape) -> pl.DataFrame:
    """Add the `digits` at the shape's place, the text `after` them, and whether the line `fits` the shape."""
    text, rest, written, after = map(pl.col, ("text", "rest", "written", "after"))
    table = lines.with_columns(rest=pl.when(text.str.contains(shape.lead)).then(text.str.replace(shape.lead, "")))
    table = table.with_columns(written=rest.str.extract(f"(?i)^{shape.row}", 0))
    table = table.with_columns(digits=digits_of(written), after=rest.str.slice(written.str.len_bytes()))
    fits = pl.col("digits").is_not_null()
    if shape.words_after is not None:  # "RX 12 bytes" is a remark
        words = after.str.to_lowercase().str.extract_all("[a-z]{2,}")
        is_usual = words.list.eval(pl.element().is_in(list(shape.words_after))).list.all()
        fits &= (pl.col("digits").str.len_bytes() >= _MIN_DIGITS) | (is_usual & ~after.str.contains(r"^[.:/-]\d"))
    has_lead = text.str.head(text.str.len_chars() - rest.str.len_chars()).str.contains(r"\w")
    return table.with_columns(fits=fits & (~pl.col("bare") | has_lead | (after != ""))).drop("rest", "written")


def _with_further_payloads(lines: pl.DataFrame, shape: Shape) -> pl.DataFrame:
    """Append long hex that follows the payload, unless it is an id or repeats the payload."""
    more = lines.filter(pl.col("after").str.len_bytes() >= _MIN_DIGITS)
    if more.is_empty():
        return lines
    rows = pl.col("after").str.extract_all(rf"(?i)\b{shape.row}")
    more = more.select("index", "digits", more=rows).explode("more").with_columns(more=digits_of(pl.col("more")))
    size, again = pl.col("more").str.len_bytes(), pl.col("more").str.to_lowercase()
    is_new = (size >= _MIN_DIGITS) & ~size.is_in(list(shape.id_widths)) & (again != pl.col("digits").str.to_lowercase())
    more = more.filter(is_new).group_by("index").agg(pl.col("more").str.join(""))
    lines = lines.join(more, on="index", how="left", maintain_order="left")
    return lines.with_columns(digits=pl.concat_str("digits", "more", ignore_nulls=True))


def _out_of_shape(icd: Icd, lines: pl.DataFrame, shape: Shape) -> pl.DataFrame:
    """Read lines that do not fit the shape.

    Their hex is used if it stands alone or is a message. Any other is marked `stray`, as it may or may not be payload.
    """
    ids = "|".join([_UUID, *(rf"\b[0-9a-f]{{{width}}}\b" for width in shape.id_widths)])
    text = pl.col("text")
    is_id = ~pl.col("bare") & ~is_whole_message(text.str.extract(f"(?i){ids}", 0)).fill_null(False)
    lines = _anywhere(lines.with_columns(pl.when(is_id).then(text.str.replace_all(f"(?i){ids}", "")).otherwise(text)))
    is_message = pl.lit(pl.Series(open_messages(icd, lines["digits"].fill_null("")))) | is_whole_message(
        pl.col("digits")
    )
    is_alone = text.str.replace_all(DIRECTION, " ").str.contains(_ONLY_HEX)
    return lines.with_columns(stray=pl.col("digits").is_not_null() & ~is_alone & ~is_message.fill_null(False))


def _anywhere(lines: pl.DataFrame) -> pl.DataFrame:
    """Take the hex from any place in the line: long unbroken words if there are any, or else separated groups."""
    lines = lines.with_columns(digits=digits_of(pl.col("text").str.extract_all(_PACKED).list.join(" ")))
    plain = pl.col("digits").str.len_bytes() >= _MIN_DIGITS
    return pl.concat([lines.filter(plain), _from_groups(lines.filter(~plain))]).sort("index")


def _from_groups(lines: pl.DataFrame) -> pl.DataFrame:
    """Take the longest row of hex groups with one kind of separator, or all the hex of a line that has nothing else."""
    rows = pl.concat_list([pl.col("text").str.extract_all(pattern) for pattern in _SEPARATED])
    longest = rows.list.eval(pl.element().sort_by(pl.element().str.len_bytes())).list.last()
    rest = pl.col("text").str.replace_all(DIRECTION, " ")
    # A counter or a length may stand before the hex, looking just like it.
    options = [digits_of(longest.str.replace(rf"^(\w+\W+){{{skipped}}}", "")) for skipped in range(3)]
    lines = lines.with_columns(**{f"option {i}": option for i, option in enumerate(options)})
    first, *later = (pl.col(f"option {i}") for i in range(3))
    digits = pl.coalesce(
        *(pl.when(is_whole_message(o) & (is_whole_message(o).mean() > 0.3)).then(o) for o in (first, *later)),
        pl.when(rest.str.contains(_ONLY_HEX)).then(digits_of(rest)),
        pl.when(first.str.len_bytes() >= _MIN_DIGITS).then(first),
    )
    return lines.with_columns(digits=digits).drop(f"option {i}" for i in range(3))


def _with_times_from_headings(lines: pl.DataFrame) -> pl.DataFrame:
    """Give a line of bare hex the time on the line above it.

    That line must have only a time and a direction, unless such headings are usual in this log.
    """
    is_timed, text = pl.col("time").is_not_null(), pl.col("text")
    above = (is_timed & pl.col("digits").is_null() & pl.col("bare").shift(-1)).fill_null(False)
    if not lines.select(above.any()).item():
        return lines
    wordless = ~text.str.replace_all(DIRECTION, "").str.contains(r"\p{L}")
    is_usual = above.sum() > (is_timed & pl.col("digits").is_not_null()).sum() + 1
    lines = lines.with_columns(heading=above & (wordless | is_usual))
    headed = pl.col("heading").shift(fill_value=False)
    return lines.with_columns(
        time=pl.when(headed).then(pl.col("time").shift()).otherwise("time"),
        text=pl.when(headed).then(text.shift() + " " + text).otherwise(text),
        bare=pl.col("bare") & ~headed,
    ).filter(~pl.col("heading"))
