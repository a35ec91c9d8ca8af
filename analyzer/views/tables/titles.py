"""The titles of columns in the window: in words, with units. Exported tables keep the names."""

import re

import polars as pl

from analyzer.link.availability import PERCENTILES
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.occurrences import DERIVED, unit_of
from analyzer.views.tables.reference import variants

_TITLES = {
    "number": "No.",
    "NID_GAMS": "Stream",
    "NID_GAC": "Channel",
    "NID_MESSAGE": "Message",
    "T_GAM": "T_GAM (ms)",
    "T_NVGAMBUR": "T_NVGAMBUR (ms)",
    "T_GATIMEOUT": "T_GATIMEOUT (ms)",
    "sbas_type": "SBAS type",
    "seconds": "Duration (s)",
    "last": "Last message",
    "longest_outage": "Longest outage (s)",
    "longest_gap": "Longest gap (s)",
    "longest_time_to_alert": "Longest time to alert (s)",
    "latency_relative": "Latency is relative",
    "assumed": "Values assumed",
    "to_arrival": "To arrival (s)",
    "to_acknowledgement": "To acknowledgement (s)",
    "delay": "Delay (s)",
    "budget": "Budget (s)",
    "bits_per_second": "Rate (bit/s)",
    **{
        f"{name}_{share}": f"{name.capitalize()}, {'longest' if share == 'max' else f'{share[1:]}th percentile'} (s)"
        for name in ("interval", "latency")
        for share in PERCENTILES
    },
}


def column_title(name: str, dtype: pl.DataType) -> str:
    """A name that is not in lower case is a title already, or the standard's own word."""
    words = name.replace("_", " ").capitalize() if re.fullmatch("[a-z_]+", name) else name
    return f"{words} (UTC)" if dtype == pl.Datetime and words != name else _TITLES.get(name, words)


def field_title(icd: Icd, name: str) -> str:
    """A field that has several labels goes by its name."""
    labels = {DERIVED[name].label} if name in DERIVED else {node.label for node in variants(icd)[name]}
    words = labels.pop() if len(labels) == 1 else name
    return f"{words} ({unit})" if (unit := unit_of(icd, name)) else words
