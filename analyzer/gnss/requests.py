"""Which data sets the trains ask for, in packet 52."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap
from analyzer.gnss.datasets import KINDS, SATELLITE
from analyzer.layout.buffer import Flags
from analyzer.protocols.airgap.variables import M_GSVMASK, SATELLITES


def masks(d: Dissection) -> tuple[pl.DataFrame, Flags]:
    """Each request that has a whole M_GSVMASK, and its flags by NID_GSV."""
    requests = airgap(d).table("requests").drop_nulls("M_GSVMASK_offset")
    position = d.records.rows["start"].gather(requests["number"] - 1) * 8 + requests["M_GSVMASK_offset"]
    flags = d.records.buffer.flags(position.to_numpy(), M_GSVMASK.bits or 0)
    return requests, flags[:, ::-1] if d.settings.mask_order == "last" else flags


def asked(d: Dissection) -> pl.DataFrame:
    """One row for each known satellite and kind of data set that a message selects, with its N_LASTND, in order."""
    requests, flags = masks(d)
    request, place = np.nonzero(flags[:, list(SATELLITES)])
    sources = {rules.requested_as: kind for kind, rules in KINDS.items()}
    source = pl.col("Q_GNSSNDT").replace_strict(sources, default=None, return_dtype=pl.String)
    selected = requests.select("number", "N_LASTND", source=source)[request]
    return selected.with_columns(satellite=pl.Series(list(SATELLITES.values()), dtype=SATELLITE)[place]).drop_nulls()
