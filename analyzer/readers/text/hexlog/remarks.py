"""Tell a log's remarks and headings from lines that may have held a message and were not read."""

import polars as pl

_HEX_ONWARD = r"(?i)(0x)?[0-9a-f]{2}([ :,;\t-]{0,2}(0x)?[0-9a-f]{1,2}){7,}.*"
_ID = r"(?i)\b[0-9a-f]{16,}\b"
_WORD = r"\b\p{L}+\b|<[-=]+|[-=]+>|^\s*[<>]"
_IN_OTHER_CODE = r"[A-Za-z0-9+/]{16,}|(\\x[0-9a-fA-F]{2}.*){3}|(\b\d{1,3}[ ,;]+){10}|[\x{FFFD}\p{Cc}&&[^\t]]"
_LEFT_OUT = r"(?i)\b(omitted|redacted|truncated|suppressed|elided|skipped|dropped|unreadable|payload)\b"
DUMP_LINE = r"(?i)^\s*(0x)?[0-9a-f]{3,15}0:?\s+[0-9a-z]{2}"
_SAMPLE_LINES, _MOST_OPENINGS = 2000, 50
_LONG_STRETCH = 20  # lines in a row


def may_be_messages(lines: pl.DataFrame, is_used: pl.Expr, *, is_dump: bool) -> pl.DataFrame:
    """Return the unused lines that may stand for a message. The lines' times must have been taken out.

    Such a line begins like those that hold messages, holds data in another encoding, or says that data was left out.
    """
    used = lines.filter(is_used)
    sample = used.gather_every(used.height // _SAMPLE_LINES + 1)
    before = pl.coalesce(pl.col("text").str.split(pl.col("digits")).list.first(), "text")
    before = before.str.replace_all(_ID, "").str.replace(_HEX_ONWARD, "")
    counts = sample.select(opening=_words(before))["opening"].value_counts()
    openings = counts.sort("count", "opening", descending=True)["opening"].head(_MOST_OPENINGS).to_list()

    stretch = is_used.cum_sum()
    others = lines.with_columns(stretch=stretch, heads_hex=(is_used & pl.col("bare")).shift(-1, fill_value=False))
    others = others.filter(~is_used).with_columns(words=_words(pl.col("text")), in_a_row=pl.len().over("stretch"))
    text, words, is_timed = pl.col("text"), pl.col("words"), pl.col("time").is_not_null()
    begins_alike = pl.any_horizontal(False, *(words.str.starts_with(opening) for opening in openings if opening))
    begins_alike |= is_timed & ~words.str.contains(r"\p{L}{3}") & ("" in openings)
    if is_dump:  # a tool may print all that it knows of a frame above its bytes
        return others.filter((begins_alike & is_timed) | text.str.contains(DUMP_LINE))
    is_title = (pl.col("stretch") == 0) & ~is_timed
    is_coded = text.str.replace_all(r"\b\p{L}+\b", "").str.contains(_IN_OTHER_CODE)
    is_suspect = (begins_alike | text.str.contains(_LEFT_OUT)) & ~is_title & ~pl.col("heads_hex")
    # Remarks come a few at a time. A long stretch of unknown lines may be messages in a form that we cannot read.
    is_long = pl.col("in_a_row") >= pl.when(is_title).then(used.height).otherwise(used.height // 10)
    return others.filter(is_coded | is_suspect | (is_long & (pl.col("in_a_row") >= _LONG_STRETCH)))


def _words(text: pl.Expr) -> pl.Expr:
    """Reduce a line to its words and arrows, each followed by a space."""
    words = text.str.extract_all(_WORD).list.join(" ").str.strip_chars()
    return pl.when(words != "").then(words + " ").otherwise(pl.lit(""))
