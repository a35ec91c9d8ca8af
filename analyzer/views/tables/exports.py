"""What can be chosen for export: the list as it is displayed, the tables in groups, and their columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from analyzer import progress
from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.layout.buffer import Ints
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing import message_list
from analyzer.views.tables import protection
from analyzer.views.tables.catalogue import FIELDS, TABLES, tables_of

_BATCH_ROWS = 5_000
_SATELLITES = "Satellites and navigation data"

# By title, how the names of its tables begin. Any other table is a carrier's, or about satellites.
_GROUPS = {
    "Messages": ("messages", FIELDS, "positions", "links", "findings"),
    "Sessions and streams": ("ga", "sessions", "streams", "timeline", "outages", "alerts", "rates"),
    _SATELLITES: (),
    "SBAS L1": ("sbas_",),
    "SBAS L5": ("dfmc_",),
    "Protection levels": tuple(protection.TABLES),
    "The file": ("counts", "account", "conversations"),
}


def grouped_tables(icd: Icd) -> dict[str, list[str]]:
    """Return the tables' names by group. Those that definitions add come first."""
    added = [name for name in tables_of(icd) if name not in TABLES]
    groups: dict[str, list[str]] = {title: [] for title in _GROUPS}
    for name in TABLES:
        groups[next((title for title, starts in _GROUPS.items() if name.startswith(starts)), _SATELLITES)].append(name)
    return {"Of the definitions": added} | groups if added else groups


def is_costly(d: Dissection, name: str) -> bool:
    """Whether counting a table's rows would take too long to do unasked."""
    return name == FIELDS or (name in protection.TABLES and not sbas_packets(d).is_empty())


@dataclass(frozen=True)
class Displayed:
    """The list's columns, and the one by which it is sorted."""

    columns: list[message_list.Column]
    key: message_list.Column
    descending: bool

    def table(self, d: Dissection, numbers: Ints, most: int | None = None) -> pl.DataFrame:
        """The text of the cells under their titles. A column that holds only plain numbers is of numbers."""
        numbers = message_list.ordered(numbers, self.key, descending=self.descending)[:most]
        columns = [column for column in self.columns if not column.is_empty]
        parts = [
            pl.DataFrame(
                pl.Series(each.title, message_list.cells(d, each, numbers[part]), pl.String) for each in columns
            )
            for part in progress.batches("Writing rows", len(numbers), _BATCH_ROWS)
        ]
        texts = pl.concat(parts).select(pl.all().replace("", None))
        return pl.DataFrame(_as_numbers(texts[each.title]) if each.numeric else texts[each.title] for each in columns)


def _as_numbers(texts: pl.Series) -> pl.Series:
    if texts.str.contains(r"^0\d").any():  # digits of a bit pattern or a code
        return texts
    casts = (texts.cast(dtype, strict=False) for dtype in (pl.Int64, pl.Float64))
    return next((numbers for numbers in casts if numbers.count() == texts.count()), texts)


def columns_meant(text: str, offered: Sequence[str]) -> list[str]:
    """Return the columns that a list with commas names, in its order. Letter case counts only to tell two apart."""
    spellings = {name.lower(): name for name in offered} | {name: name for name in offered}
    chosen = []
    for word in map(str.strip, text.split(",")):
        if (name := spellings.get(word) or spellings.get(word.lower())) is None:
            raise AnalyzerError(f"there is no column {word!r}; the table has {', '.join(offered)}")
        chosen.append(name)
    return list(dict.fromkeys(chosen))
