"""Write the generated pages of docs/reference from the declarations: python -m docs.make_reference"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path

import polars as pl

from analyzer.protocols.airgap import nid, procedure
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.protocols.airgap.messages import MESSAGES_0F
from analyzer.settings import Settings, choices
from analyzer.views.listing.occurrences import UNDECLARED, filter_reference
from analyzer.views.tables.catalogue import TABLES
from analyzer.views.tables.rules import rule_reference

FOLDER = Path(__file__).parent / "reference"

_NAME = pl.col("name")
_SECTIONS = {
    "Names that only a filter has": _NAME.is_in(list(UNDECLARED)),
    "Airgap messages and packets": _NAME.str.contains("^[A-Z]"),
    "SBAS": _NAME.str.starts_with("sbas."),
    "GIOVE-A": _NAME.str.starts_with("giove."),
    "RRLP": _NAME.str.starts_with("rrlp."),
    "Navigation frames, and bits that are not decoded": pl.lit(True),
}


def pages() -> dict[str, str]:
    parts = {
        "fields": _fields(),
        "codes": _codes(),
        "procedure": _procedure(),
        "tables": _tables(),
        "settings": _settings(),
    }
    head = "<!-- Written by make docs. Change the declarations, not this page. -->"
    return {f"{name}.md": "\n\n".join([head, *paragraphs]) + "\n" for name, paragraphs in parts.items()}


def _fields() -> Iterator[str]:
    yield "# Fields"
    yield "A field's value is its integer × scale + offset. A name stands once for each way in which it is declared."
    left = filter_reference(VERSION_0F)
    for title, belongs in _SECTIONS.items():
        rows, left = left.filter(belongs), left.filter(~belongs)
        yield f"## {title}"
        yield _table(("Name", "Label", "Bits", "Scale", "Unit", "Clause", "Values"), map(_field, rows.to_dicts()))


def _field(row: dict[str, str]) -> tuple[str, ...]:
    remarks = {"Offset ": row["offset"], "Valid from ": row["range"], "": row["values"], "Reserved: ": row["reserved"]}
    values = ". ".join(filter(None, [*(lead + text for lead, text in remarks.items() if text), row["note"]]))
    cells = row["label"], row["bits"] + ", signed" * bool(row["signed"]), row["scale"], row["unit"], row["clause"]
    return f"`{row['name']}`", *map(_escaped, (*cells, values))


def _codes() -> Iterator[str]:
    yield "# Rules"
    yield (
        "`airgap rules` prints the same. A rule that examined no case is not judged. The party `link` stands also for "
        "whichever side sent the message, which each finding then names."
    )
    rules = rule_reference().with_columns(code=pl.format("`{}`", "code"))
    heads = ("Code", "Severity", "Clause", "Party", "When", "What to do")
    yield _table(heads, rules.select("code", "severity", "clause", "party", "when", "advice").rows())
    yield "## What each rule examines"
    heads = ("Code", "A case is each", "It is not judged if", "A watch reports it")
    yield _table(heads, rules.select("code", "case", "not_judged_if", "live").rows())


def _procedure() -> Iterator[str]:
    yield "# The procedure"
    yield "Senders and timers are the ICD's. States and answers are deduced, as [the rules](link.md) explain."
    heads = (
        "Message",
        "Clause",
        "Sender",
        "Allowed if the session is",
        "and the stream is",
        "Then",
        "Answer",
        "Timers",
    )
    rows = [(f"{kind} {MESSAGES_0F[kind].name}", kind, rule) for kind, rule in procedure.PROCEDURE.items()]
    rows += [(f"66 with M_GAERR {error}", nid.SESSION_ERROR, rule) for error, rule in procedure.ERRORS.items()]
    yield _table(heads, ((name, MESSAGES_0F[kind].clause, *_rule(rule)) for name, kind, rule in rows))


def _rule(rule: procedure.Transition) -> tuple[str, ...]:
    def among(states: Sequence[str], every: Sequence[str]) -> str:
        return "any" if set(states) == set(every) else ", ".join(states)

    changes = [
        f"{what} {among([old for old in after if after[old] == new], every)} → {new}"
        for what, after, every in (
            ("Session", rule.session_after, procedure.SESSION_STATES),
            ("Stream", rule.stream_after, procedure.STREAM_STATES),
        )
        for new in dict.fromkeys(after.values())
    ]
    refusals = f", or 66 with M_GAERR {', '.join(map(str, rule.refusals))}" * bool(rule.refusals)
    return (
        rule.sender + ", also unasked" * rule.unasked,
        among(rule.session, procedure.SESSION_STATES),
        among(rule.stream, procedure.STREAM_STATES),
        ". ".join(changes),
        f"{rule.answer or ''}{refusals}",
        ", ".join(f"{value.name} ({value.clause})" for value in (rule.timer, rule.retries) if value),
    )


def _tables() -> Iterator[str]:
    yield "# Tables and their columns"
    yield "[Filter and export](../filter.md#read-a-table) says how to read them."
    rows = ((f"`{name}`", table.row, ", ".join(table.columns)) for name, table in TABLES.items())
    yield _table(("Table", "One row for each", "Columns"), rows)


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield "Each is an option, a line in Preferences or Decode As, and, with underscores, a keyword of `Settings`."
    rows = (
        (f"`--{s.name.replace('_', '-')}`", str(s.default or ""), ", ".join(choices(s.type)), s.metadata["help"])
        for s in fields(Settings)
    )
    yield _table(("Option", "Default", "Choices", "Meaning"), rows)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heads, ["---"] * len(heads), *rows))


def _escaped(text: str) -> str:
    return re.sub(r"[|*<\\]", r"\\\g<0>", text)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_bytes(text.encode())
