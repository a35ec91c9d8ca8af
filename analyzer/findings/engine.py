"""Apply every rule to a capture, or to one group of its connections."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers, stream_names
from analyzer.dissection.sent import UTC_TIME
from analyzer.dissection.ticks import FROM_TRAIN
from analyzer.findings.cases import KNOWN_SENDER
from analyzer.findings.catalogue import CODE, RULES
from analyzer.findings.folding import APART
from analyzer.findings.found import Found
from analyzer.findings.rule import CAPTURE, LINK, PROVIDER, SENDER, SEVERITY, TRACKSIDE, TRAIN, WARNING, Rule
from analyzer.findings.sentences import stable_number, subjects, worded
from analyzer.findings.waivers import waiver_of, waiver_text
from analyzer.layout.columns import schema
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.progress import report

FINDING = schema(
    number=pl.Int32,  # the message that it sits on
    code=CODE,
    severity=SEVERITY,
    bit=pl.Int16,  # where in the message; empty for the message as a whole
    text=pl.String,
    values=pl.String,  # the figures of the text, as a JSON object
    key=pl.String,  # code, train, stream and subject: the same fault has the same key in another run
    party=pl.String,  # who is at fault; empty where the file cannot tell
    inconclusive=pl.Boolean,
    count=pl.Int64,  # how many like faults it stands for, up to message `last`
    last=pl.Int32,  # as the whole capture counts, like the numbers in `text` and `values`
    sure_at=pl.Int32,  # see `found`
    waiver=pl.Int16,  # the place in the review of the waiver that accepts it
    waived=pl.Boolean,
    reason=pl.String,
    by=pl.String,
    time=UTC_TIME,
    train=pl.Int32,
    trains=pl.List(pl.Int32),  # all that it concerns, if it is said once for several
)
ORDER = ("number", "code", "bit", "text")

# `why` is empty for the cases that were examined, and otherwise says why they could not be.
CASE_COUNT = schema(code=pl.String, why=pl.String, cases=pl.Int64)


@once
def raised(d: Dissection) -> pl.DataFrame:
    """The findings of every rule, in FINDING."""
    parts = [FINDING.to_frame()]
    for done, rule in enumerate(RULES.values()):
        report("Checking", done / len(RULES))
        if not (rule.looks_back and d.records.excerpt) and len(rule.cases.numbers(d)):
            parts += [_findings(d, rule, found) for found in rule.apply(d) if found.rows.height]
    return pl.concat(parts).sort(ORDER)


@once
def case_counts(d: Dissection) -> pl.DataFrame:
    """How many cases each rule has, in CASE_COUNT. A rule with none has no row."""
    rows = [(code, why, count) for code, rule in RULES.items() for why, count in _counted(d, rule) if count]
    return pl.DataFrame(rows, CASE_COUNT, orient="row")


def _counted(d: Dissection, rule: Rule) -> Iterator[tuple[str | None, int]]:
    """A case counts under the first need that it lacks."""
    numbers = rule.cases.numbers(d)
    for need in rule.needs:
        if numbers.is_empty() or (lacking := need.lacking(d)) is False:
            continue
        if isinstance(lacking, pl.Expr):
            messages = headers(d).select(lacking.meta.root_names())[numbers - 1]
            left = numbers.filter(~messages.select(lacking.fill_null(False)).to_series())
        else:
            left = numbers.clear()
        yield need.otherwise, len(numbers) - len(left)
        numbers = left
    yield None, len(numbers)


def _findings(d: Dissection, rule: Rule, found: Found) -> pl.DataFrame:
    rows = _folded(d, rule, found)
    table = rows.with_columns(
        bit=found.bit,
        inconclusive=found.inconclusive,
        excused=found.excused,
        recovered=found.recovered,
        sure_at=found.sure_at,
        count=pl.col("count").fill_null(1) if "count" in rows.columns else 1,
        last=stable_number(d, pl.col("last" if "last" in rows.columns else "number")),
    )
    table = table.with_columns(*worded(d, rows, found), key=_keys(d, rule, found, rows))
    table = of_message(headers(d), table, "time", "train", "direction", "dialogue")
    if KNOWN_SENDER in rule.needs and KNOWN_SENDER.lacking(d) is not False:
        table = _with_ambiguous_senders(d, table)
    is_mild = pl.col("inconclusive") | pl.col("excused")
    table = table.with_columns(waiver=pl.when(~pl.col("inconclusive")).then("waiver"))  # no waiver supplies evidence
    return table.with_columns(
        code=pl.lit(rule.code),
        severity=pl.when(is_mild | pl.col("recovered")).then(pl.lit(WARNING)).otherwise(pl.lit(rule.severity)),
        trains=pl.concat_list("train"),
        waived=pl.col("waiver").is_not_null(),
        reason=waiver_text(d, "reason"),
        by=waiver_text(d, "by"),
        party=pl.when(is_mild).then(pl.lit(CAPTURE)).otherwise(_party(d, rule)),
    )[FINDING.names()].cast(FINDING)


def _folded(d: Dissection, rule: Rule, found: Found) -> pl.DataFrame:
    """A fault that is waived is never folded with one that is not, or that another waiver accepts.

    Nor is a real one folded with those on the old messages that an excerpt keeps only for their state.
    """
    waiver = waiver_of(d, rule.code, found.rows, lambda: _keys(d, rule, found, found.rows))
    is_older = pl.col("number") <= (d.records.excerpt.older if d.records.excerpt else 0)
    rows = found.rows.with_columns((2 * waiver.fill_null(-1) + is_older).alias(APART), waiver=waiver)
    for step in found.fold:
        rows = step(d, rows)
    return rows


def _with_ambiguous_senders(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """Where it cannot be told whose the messages are, a finding that rests on that is inconclusive."""
    why = pl.lit(
        table.select("dialogue").join(ambiguous_senders(d), on="dialogue", how="left", maintain_order="left")["why"]
    )
    return table.with_columns(
        text=pl.concat_str("text", why, separator=" ", ignore_nulls=True),
        inconclusive=pl.col("inconclusive") | why.is_not_null(),
    )


def _keys(d: Dissection, rule: Rule, found: Found, rows: pl.DataFrame) -> pl.Series:
    """As in "cei.iod train=4711 satellite=G05". A finding on the capture sits on any message, so it names no train."""
    stream = pl.col("NID_GAMS")
    if d.records.is_broadcast:
        stream = pl.when(stream.is_not_null()).then(pl.col("stream").replace_strict(stream_names(d)))
    whose = () if rule.party == CAPTURE else (pl.format("train={}", "train"), pl.format("stream={}", stream))
    key = pl.concat_str(pl.lit(rule.code), *whose, *subjects(d, found), separator=" ", ignore_nulls=True)
    return of_message(headers(d), rows, "train", "stream", "NID_GAMS").with_columns(key=key)["key"]


def _party(d: Dissection, rule: Rule) -> pl.Expr:
    """A log of navigation or SBAS data has no train and no trackside, and does not show who spoiled its content."""
    if rule.party in (PROVIDER, CAPTURE):
        return pl.lit(rule.party)
    if not d.records.rows["protocol"].is_in(["airgap", "none"]).all():
        return pl.lit(None)
    if rule.party == SENDER:
        return pl.when(FROM_TRAIN).then(pl.lit(TRAIN)).when(~FROM_TRAIN).then(pl.lit(TRACKSIDE)).otherwise(pl.lit(LINK))
    return pl.lit(rule.party)
