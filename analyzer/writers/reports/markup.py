"""The parts of an HTML report, and its style on screen and on paper.

A page loads nothing and runs nothing. It folds nothing away either, as a browser does not print a closed fold.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import polars as pl

from analyzer.errors import printable

MOST_ROWS = 200
_MOST_IN_MARGIN = 70  # characters of a name

_STYLE = """
* { print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { font: 15px/1.35 system-ui, sans-serif; color: #111; max-width: 1040px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin: 0 0 .5em } h1, p { overflow-wrap: anywhere } p { margin: .45em 0 }
h2 { font-size: 1.25em; margin: 1.3em 0 .4em; border-bottom: 1px solid #555 } h3 { font-size: 1em; margin: .9em 0 .2em }
table { border-collapse: collapse; width: 100%; margin: .4em 0; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .15em .4em; border-bottom: 1px solid #ddd }
thead th { font-size: .85em; vertical-align: bottom; border-color: #555 }
tbody th, .word, .number { white-space: nowrap }
thead th.word, thead th.number { white-space: normal } .number { text-align: right }
td.prose { overflow-wrap: anywhere; min-width: 8em } .facts { font-size: 1em } .facts th { width: 6em }
.verdict { padding: .6em .9em; border: 2px solid #111 } .verdict b { font-size: 1.4em }
.caveat { padding: .3em .7em; border-left: 4px solid #111 }
.pass { background: #d8f1e5 } .fail, .failed, .error { background: #f8dad7 } .waived { background: #dcebf7 }
.inconclusive, .unreadable, .warned, .warning, .caveat { background: #fbeccb }
.number + .word, .number + .prose { padding-left: 1.1em }
td.fail, td.failed, td.error { font-weight: bold } td.not { font-style: italic }
figure { margin: .8em 0 } figcaption { font-weight: bold } figure > svg { display: block; width: 100%; font-size: 12px }
.legend { margin: .1em 0; font-size: .9em } .legend span { display: inline-block; margin-right: 1.2em }
.legend svg { height: 1.15em; margin-right: .35em; vertical-align: middle }
h2, h3, .lead { break-after: avoid } tr, figure, p { break-inside: avoid }
@media print { body { font-size: 8.5pt; line-height: 1.25; max-width: none; margin: 0; padding: 0 } }
@page { size: A4; margin: 13mm 12mm 15mm; font: 8pt system-ui, sans-serif;
  @bottom-right { content: "Page " counter(page) " of " counter(pages); white-space: nowrap } }
"""


@dataclass(frozen=True)
class Column:
    """A column of a table. Its `kind` is "word", which never wraps, "number" or "prose"."""

    name: str
    kind: str = "word"
    write: Callable[[Any], str] = str
    is_status: bool = False  # the value is one of our own words, and its first word picks the cell's style

    def cell(self, value: Any) -> str:
        written = "" if value is None else self.write(value)
        status = f" {written.split()[0].lower()}" if self.is_status and written else ""
        return f'<td class="{self.kind}{text(status)}">{text(written)}</td>'


Columns = Mapping[str, Column]  # by heading


def count(name: str) -> Column:
    return Column(name, "number", "{:,}".format)


def text(words: str) -> str:
    """Escape any text, and keep its line breaks."""
    return "<br>".join(escape(printable(line)) for line in words.split("\n"))


def paragraph(words: str, style: str = "") -> str:
    attribute = f' class="{style}"' * bool(style)
    return f"<p{attribute}>{text(words)}</p>" * bool(words)


def verdict_box(word: str, headline: str, lines: Iterable[str]) -> str:
    rest = text("\n".join(lines))
    return f'<p class="verdict {word.lower()}"><b>{text(headline)}</b>: {rest}</p>'


def fact_table(facts: Iterable[tuple[str, str]]) -> str:
    rows = (f'<tr><th>{label}</th><td class="prose">{text(words)}</td></tr>' for label, words in facts)
    return f'<table class="facts"><tbody>{"".join(rows)}</tbody></table>'


def table(rows: pl.DataFrame, columns: Columns, rest: str = "", most: int | None = MOST_ROWS) -> str:
    """The first `most` rows, without the columns that are empty in them. `rest` names what lists the other rows."""
    if rows.is_empty():
        return "<p>None.</p>"
    shown = rows[:most]
    columns = {heading: column for heading, column in columns.items() if shown[column.name].count()}
    head = "".join(f'<th class="{column.kind}">{text(heading)}</th>' for heading, column in columns.items())
    body = "".join(
        f"<tr>{''.join(column.cell(row[column.name]) for column in columns.values())}</tr>\n"
        for row in shown.iter_rows(named=True)
    )
    more = f"And {rows.height - shown.height:,} more, which {rest} lists." * (rows.height > shown.height)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{paragraph(more)}"


def document(kind: str, name: str, headline: str, parts: Iterable[str]) -> bytes:
    """A whole page. On paper, each sheet has the `name` of what was judged, the verdict and its own number."""
    name = printable(name)
    short = name if len(name) <= _MOST_IN_MARGIN else f"{name[: _MOST_IN_MARGIN - 21]}…{name[-20:]}"
    margin = f"@page {{ @bottom-left {{ content: {_css_string(f'{short}: {headline}')} }} }}"
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f"<title>{text(headline)}: {text(name)}</title><style>{_STYLE}{margin}</style></head>",
        f"<body><h1>{kind}: {text(name)}</h1>",
    )
    return "\n".join((*head, *parts, "</body></html>")).encode()


def _css_string(words: str) -> str:
    """Quote text so that it can end neither the string nor the style element."""
    # A browser drops one space after an escape, so each escape brings its own.
    return '"' + "".join(each if each.isalnum() or each in " .-_:" else f"\\{ord(each):x} " for each in words) + '"'
