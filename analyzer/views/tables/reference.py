"""The field reference: every declared field, as a table."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import polars as pl

from analyzer.layout.vocabulary import Bits, Field, Layout, descendants
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.variables import UNSENT
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.protocols.sbas.message import SBAS_MESSAGE

_COLUMNS = (
    "name",
    "label",
    "bits",
    "signed",
    "scale",
    "offset",
    "unit",
    "range",
    "values",
    "reserved",
    "clause",
    "note",
)
_MOST_NAMES = 70


def layouts(icd: Icd) -> tuple[tuple[str, Layout], ...]:
    """Each with what its fields' names begin with."""
    return (
        ("", (icd.layout, *UNSENT)),
        ("sbas.", (SBAS_MESSAGE,)),
        *((each.prefix, (each.layout,)) for each in RECORD_TYPES.values()),
    )


def declared(icd: Icd) -> Iterator[tuple[str, Field | Bits]]:
    """Each field with its full name."""
    for prefix, node in dict.fromkeys(
        (prefix, node) for prefix, layout in layouts(icd) for node in descendants(layout)
    ):
        if isinstance(node, Field | Bits):
            yield prefix + (node.column if isinstance(node, Field) else node.name), node


@lru_cache(maxsize=8)
def variants(icd: Icd) -> Mapping[str, tuple[Field | Bits, ...]]:
    """By full name, the fields declared under it. They differ in width, scale or named values."""
    found: dict[str, tuple[Field | Bits, ...]] = {}
    for name, node in declared(icd):
        found[name] = (*found.get(name, ()), node)
    return found


def field_reference(icd: Icd) -> pl.DataFrame:
    rows = [dict.fromkeys(_COLUMNS, "") | {"name": name} | definition(node) for name, node in declared(icd)]
    return pl.DataFrame(rows).unique(maintain_order=True)


def definition(node: Field | Bits) -> dict[str, str]:
    common = {"label": node.label, "bits": str(node.bits or "rest"), "clause": node.clause, "note": node.note}
    if isinstance(node, Bits):
        return common
    return common | {
        "signed": "yes" if node.signed else "",
        "scale": f"by {node.scaled_by.name}" if node.scaled_by else _scale(node.scale),
        "offset": str(node.offset or ""),
        "unit": node.unit,
        "range": f"{node.valid[0]} to {node.valid[1]}" if node.valid else "",
        "values": _names(node),
        "reserved": ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 1 else str(r[0]) for r in node.reserved),
    }


def _scale(scale: float) -> str:
    numerator, denominator = scale.as_integer_ratio()
    if numerator == 1 and denominator > 32:
        return f"2^-{denominator.bit_length() - 1}"
    return "" if scale == 1 else f"{scale:.12g}"


def _names(field: Field) -> str:
    """A name that many values share is the filler, such as "Unknown"."""
    words = list(field.names.values())
    named = [f"{raw} = {name}" for raw, name in sorted(field.names.items()) if words.count(name) <= 4]
    return "; ".join(named if len(named) <= _MOST_NAMES else [*named[:3], "…", *named[-2:]])


def matching(reference: pl.DataFrame, search: str) -> pl.DataFrame:
    words = pl.concat_str("name", "label", separator=" ").str.to_lowercase()
    return reference.filter(words.str.contains(search.lower(), literal=True))
