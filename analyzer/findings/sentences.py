"""Fill in a finding's wording, and keep its values as data beside the sentence.

A placeholder names a value or a column, and may say how to write it:

    {seconds}          a float is rounded to three decimals, with no idle zeros
    {seconds:.1}       or to so many
    {value:exact}      or not at all
    {previous:#}       the number of a message, as the whole capture counts it
    {answer:nid}       a kind of message, by its number on the wire; {NID_MESSAGE} needs no such mark
    {count:message}    with a noun, as in "1 message" and "4 messages"

A wording says "message 62" and "packet 210" by 0f, and gets the numbers that are in force.
Any wording may use the phrases {lasting} and {assumption}. Text from a file must come as a value, never in the wording.
"""

from collections.abc import Iterator, Mapping
from string import Formatter

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.found import Found, Phrase
from analyzer.layout.columns import plural

_COMMON_PHRASES = {
    "lasting": Phrase(
        pl.col("count") > 1, " This holds for {count:message}, over {lasts:.1} s, up to message {last:#}."
    ),
    "assumption": Phrase(
        pl.col("assumed"),
        " The national values are assumed, as no packet 210 was seen; --t-nvgamaxtta and its kin supply them.",
    ),
}
_MESSAGE_NUMBER, _KIND = "#", "nid"


def worded(d: Dissection, rows: pl.DataFrame, found: Found) -> pl.DataFrame:
    """For each row its `text`, and its `values` as a JSON object."""
    phrases = _COMMON_PHRASES | {name: value for name, value in found.values.items() if isinstance(value, Phrase)}
    given = _given(found)
    rows = rows.with_columns(**given)
    formats = dict.fromkeys((*found.subject, *given), "") | dict(_placeholders(found.wording, phrases))
    values = {name: _value(d, rows.schema[name], name, spec) for name, spec in formats.items()}
    texts = {name: _text(value, rows.schema[name], formats[name]) for name, value in values.items()}
    values.pop("count", None)  # it has a column of its own
    return rows.with_columns(
        text=_sentence(d, found.wording, phrases, texts),
        values=pl.struct(value.alias(name) for name, value in values.items()).struct.json_encode()
        if values
        else pl.lit("{}"),
    ).select("text", "values")


def subjects(d: Dissection, found: Found) -> list[pl.Expr]:
    """The parts of a finding's key that name its subject, as in "satellite=G05"."""
    given = {"NID_MESSAGE": d.icd.on_the_wire(pl.col("NID_MESSAGE"))} | _given(found)
    return [pl.format(f"{name}={{}}", given.get(name, pl.col(name))) for name in found.subject]


def _given(found: Found) -> dict[str, pl.Expr]:
    values = {name: value for name, value in found.values.items() if not isinstance(value, Phrase)}
    return {name: value if isinstance(value, pl.Expr) else pl.lit(value) for name, value in values.items()}


def _placeholders(wording: str, phrases: Mapping[str, Phrase]) -> Iterator[tuple[str, str]]:
    """The name and the format of each, also within phrases."""
    for _, name, spec, _ in Formatter().parse(wording):
        if name and name in phrases:
            yield from _placeholders(phrases[name].wording + phrases[name].otherwise, phrases)
        elif name:
            yield name, spec or ""


def _sentence(d: Dissection, wording: str, phrases: Mapping[str, Phrase], texts: Mapping[str, pl.Expr]) -> pl.Expr:
    parts = [pl.lit("")]
    for words, name, _, _ in Formatter().parse(wording):
        parts.append(pl.lit(d.icd.renumbered(words)))
        if name and name in phrases:
            phrase = phrases[name]
            either, other = (_sentence(d, each, phrases, texts) for each in (phrase.wording, phrase.otherwise))
            parts.append(pl.when(phrase.condition).then(either).otherwise(other))
        elif name:
            parts.append(texts[name].fill_null("?"))
    return pl.concat_str(parts)


def _value(d: Dissection, dtype: pl.DataType, name: str, spec: str) -> pl.Expr:
    if spec == _MESSAGE_NUMBER:
        return stable_number(d, pl.col(name))
    if spec == _KIND or name == "NID_MESSAGE":
        return d.icd.on_the_wire(pl.col(name))
    if dtype.is_float() and spec != "exact":
        return pl.col(name).cast(pl.Float64).round(int(spec[1:]) if spec.startswith(".") else 3)
    return pl.col(name)


def _text(value: pl.Expr, dtype: pl.DataType, spec: str) -> pl.Expr:
    if spec[:1].isalpha() and spec not in ("exact", _KIND):
        return plural(value, spec)
    text = value.cast(pl.String)
    return text.str.strip_suffix(".0") if dtype.is_float() and spec != "exact" else text


def stable_number(d: Dissection, number: pl.Expr) -> pl.Expr:
    """A group of connections and an excerpt of a live capture count from 1, but users know the whole's numbers."""
    for numbers in (d.numbers, d.records.excerpt.numbers if d.records.excerpt else None, d.whole.cited):
        if numbers is not None:
            number = pl.lit(numbers).gather(pl.when(number.is_between(1, len(numbers))).then(number) - 1)
    return number
