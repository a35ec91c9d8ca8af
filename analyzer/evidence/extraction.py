"""Cut out of a capture the messages that prove a finding, and check that they do."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from analyzer.capture import Capture
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.layout.buffer import Ints
from analyzer.link.exchanges import acknowledgements
from analyzer.link.sessions import control_messages
from analyzer.live.retention import retained
from analyzer.settings import Settings
from analyzer.wording import counted
from analyzer.writers import conversion
from analyzer.writers.excerpts.comments import Remarks, finding_comments
from analyzer.writers.excerpts.settings import as_options, definitions_named, for_excerpt
from analyzer.writers.files import replacing

ENDINGS = {".pcapng": "pcapng"}

# The cuts to try: the seconds around each cited message, and whether the file then ends as if capturing had stopped.
# A finding that an answer never came needs that, as the answer might lie in any time that is left out after it.
_CUTS = ((2, False), (15, True), (15, False), (90, True), (600, False))
_SECONDS_BETWEEN = 15  # around each, on the side towards the others: a silence must be seen whole
_CITATION = r"(?i)(?<!\bno )(?<!\ba )message (\d+)\b"  # "no message 63" names a kind of message
_SET_UP_MESSAGES = 12  # the first control messages of a train, which are kept besides the latest of each kind


@dataclass(frozen=True)
class Evidence:
    """What was written."""

    messages: int
    codes: list[str]  # of the findings that it gives again
    settings: str  # the options that it needs for that
    warnings: list[str]

    def summary(self, path: Path) -> str:
        gives = f" It gives {', '.join(self.codes)} again" + f", with {self.settings}" * bool(self.settings) + "."
        return f"Wrote {counted(self.messages, 'message')} to {path}." + gives * bool(self.codes)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise AnalyzerError(f"{path}: evidence must be a .pcapng file, as no other format records what was left out")


def findings_of(capture: Capture, number: int, code: str = "") -> pl.DataFrame:
    """Return the findings of a message, the gravest first. With a `code`, only those that have it."""
    if not 1 <= number <= len(capture.dissection):
        raise AnalyzerError(f"there is no message {number}; they run from 1 to {len(capture.dissection)}")
    rows = findings(capture.dissection).filter(number=number)
    rows = rows.filter(pl.col("code").cast(pl.String) == code) if code else rows
    return rows.sort("waived", "severity", descending=[False, True], maintain_order=True)


def extract(capture: Capture, number: int, path: Path, code: str = "") -> Evidence:
    """Write the smallest of several cuts that gives the message's findings again, and none that the source lacks."""
    check_ending(path)
    d, wanted = capture.dissection, findings_of(capture, number, code)
    conversion.check_protocols(capture)
    cited, settings = _cited(wanted, number, len(d)), for_excerpt(d)
    said = [
        *finding_comments(capture, wanted),
        *((n, f"Message {n} of {capture.path.name}.") for n in cited - {number}),
    ]
    text = f"Evidence for message {number} of {capture.path.name}, whose SHA-256 is {capture.sha256 or 'unknown'}."
    if definitions := definitions_named(d):
        text += f" It was judged under the definitions {definitions}."
    for numbers, stops in _cuts(d, cited):
        remarks = Remarks(text, tuple(said), stops=stops)
        excerpt = conversion.excerpt(capture, numbers, remarks)
        if not (differences := excerpt.differences(d, wanted, settings)):
            break
    options = as_options(settings)
    if options and not definitions and not differences and not excerpt.differences(d, wanted, Settings()):
        options = ""
    if options:
        excerpt = conversion.excerpt(
            capture, numbers, replace(remarks, text=f"{text} Judge it with {options}.", settings=options)
        )
    with replacing(path) as file:
        file.write(excerpt.data)
    warnings = [f"Message {number} has no finding, so the file holds just it and its surroundings."] * wanted.is_empty()
    warnings += ["No smaller cut than the whole capture would do."] * (numbers is None and not differences)
    codes = wanted.join(differences.lost, on="code", how="anti", maintain_order="left")["code"].unique(
        maintain_order=True
    )
    return Evidence(
        len(excerpt.numbers), codes.to_list(), options, [*warnings, *excerpt.warnings, *differences.warnings]
    )


def _cited(wanted: pl.DataFrame, number: int, count: int) -> set[int]:
    """Return the message, and those that its findings name."""
    cited = {number, *wanted["last"]}
    for text, values in wanted.select("text", "values").iter_rows():
        named = {int(digits) for digits in re.findall(_CITATION, text)}
        numbers = (value for name, value in json.loads(values).items() if name != "NID_MESSAGE")
        cited |= {value for value in numbers if isinstance(value, int) and value in named}
    return {each for each in cited if each and each <= count}


def _cuts(d: Dissection, cited: set[int]) -> Iterator[tuple[Ints | None, bool]]:
    """Yield ever more messages: those around the cited ones, then all of their trains, and last None for the file."""
    messages = headers(d).select("number", "connection", "dialogue", "train_key", "arrival")
    points = messages[[number - 1 for number in sorted(cited)]]
    of_trains = messages.filter(
        pl.any_horizontal(pl.col(key).is_in(points[key].implode()) for key in ("dialogue", "train_key"))
    )
    for seconds, stops in _CUTS:
        distance = pl.min_horizontal((pl.col("arrival") - pl.lit(at, pl.Float64)).abs() for at in points["arrival"])
        is_between = pl.col("number").is_between(min(cited), max(cited)) & (distance <= _SECONDS_BETWEEN)
        near = of_trains.filter((distance <= seconds) | is_between | pl.col("number").is_in(cited))["number"]
        numbers = _with_set_up(d, of_trains["number"], near)
        if len(numbers) < of_trains.height:
            yield numbers[numbers <= near[-1]] if stops else numbers, stops
    yield of_trains["number"].to_numpy(), False
    of_connections = messages.filter(pl.col("connection").is_in(of_trains["connection"].implode()))
    if of_connections.height > of_trains.height:
        yield of_connections["number"].to_numpy(), False
    yield None, False


def _with_set_up(d: Dissection, of_trains: pl.Series, near: pl.Series) -> Ints:
    """Add the messages that opened the session, those whose state is in force, and both halves of acknowledgements."""
    is_own = pl.col("number").is_in(of_trains.implode())
    opening = control_messages(d).filter(is_own)["number"].sort().head(_SET_UP_MESSAGES)
    parts = [near, opening.filter(opening < near[-1])]
    is_near = of_trains.is_in(near.implode())
    for first in of_trains.filter(is_near & ~is_near.shift(fill_value=True)):  # of each stretch that follows a cut
        parts.append(retained(d, of_trains.filter(of_trains < first), with_content=False))
    kept = pl.concat(part.cast(pl.Int32) for part in parts).implode()
    answers = acknowledgements(d).select("number", "acknowledges").filter(pl.any_horizontal(pl.all().is_in(kept)))
    return np.unique(
        pl.concat([kept.explode(), *(column.cast(pl.Int32) for column in answers)]).drop_nulls().to_numpy()
    )
