"""field.reserved and field.range."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Batch, Dissection, airgap, carried, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.findings.codes import SCHEMA, found
from analyzer.findings.lengths import before_damage
from analyzer.layout import values
from analyzer.layout.decoded import Problem
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap.messages import GA_MESSAGES
from analyzer.protocols.airgap.variables import M_GSVMASK, SATELLITES

_AT_FIELD = pl.col("offset")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    findings = pl.concat([pl.DataFrame(schema=SCHEMA), *of_batch(airgap(d)), *_masks(d)])
    # Other editions of ETCS give meanings to values that are spare in ours.
    is_ga = of_message(headers(d), findings, "NID_MESSAGE")["NID_MESSAGE"].is_in(list(GA_MESSAGES))
    yield before_damage(d, findings.filter(is_ga))
    for protocol in record_types_in(d):
        yield from (before_damage(d, part) for part in of_batch(carried(d, protocol)))


def of_batch(batch: Batch) -> Iterator[pl.DataFrame]:
    for fault in batch.decoded.faults:
        field = fault.node
        if not isinstance(field, Field):
            continue
        cited = f"({'clause ' * field.clause[:1].isdigit()}{field.clause})."
        if fault.problem is Problem.RESERVED:
            wording = f"{field.name} is {{}}, a spare or reserved value {cited}"
            yield found(batch.faulty(fault), "field.reserved", wording, "seen", bit=_AT_FIELD)
        elif fault.problem is Problem.OUT_OF_RANGE and field.valid:
            unit = f" {field.unit}".rstrip()
            value = pl.lit(pl.Series(values.scaled(field, fault.seen))).round_sig_figs(10)
            low, high = field.valid
            wording = f"{field.name} is {{}}{unit}, outside {low} to {high}{unit} {cited} {field.note}".rstrip()
            yield found(batch.faulty(fault), "field.range", wording, value, bit=_AT_FIELD)


def _masks(d: Dissection) -> Iterator[pl.DataFrame]:
    """The ICD does not say which end of M_GSVMASK is bit 0, so a fault may be in our reading."""
    masks = airgap(d).table("requests").drop_nulls("M_GSVMASK_offset")
    position = d.records.rows["start"].gather(masks["number"] - 1) * 8 + masks["M_GSVMASK_offset"]
    flags = d.records.buffer.flags(position.to_numpy(), M_GSVMASK.bits or 0)
    other_order = "last"
    if d.settings.mask_order == "last":
        flags, other_order = flags[:, ::-1], "first"
    unassigned = ~np.isin(np.arange(flags.shape[1]), list(SATELLITES))
    masks = masks.with_columns(
        spare=(flags & unassigned).sum(axis=1), other_fits=(flags[:, ::-1] & unassigned).sum(axis=1) == 0
    )
    masks = masks.filter(pl.col("spare") > 0)
    wording = f"M_GSVMASK sets {{}} spare or reserved bits (clause {M_GSVMASK.clause})."
    hint = f" Read from the other end it selects only known satellites: try --mask-order {other_order}."
    yield found(masks.filter(~pl.col("other_fits")), "field.reserved", wording, "spare", bit=_AT_FIELD)
    yield found(masks.filter("other_fits"), "field.reserved", wording + hint, "spare", bit=_AT_FIELD)
