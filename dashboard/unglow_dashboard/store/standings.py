"""The columns in the order of their estimated error on the spectrum on show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from unglow.analysis.metrics import Metric
from unglow.analysis.ranking import REFERENCE, estimated_error, verdict
from unglow_dashboard.store.results import Store

ESTIMATED_ERROR = Metric(
    "Estimated error",
    "The baseline's likely RMS error, as a share of the tallest band. It is judged against auto and "
    "auto's uncertainty, so auto has none.",
    "lower",
    ".1%",
)


@dataclass(frozen=True)
class Row:
    key: int
    label: str
    values: Mapping[str, float]


@dataclass(frozen=True)
class Standings:
    rows: list[Row]
    verdict: str


def standings(store: Store, labels: Mapping[int, str]) -> Standings:
    rows = []
    for column in store.columns:
        preview = store.previews.get(column.key)
        if preview is None or preview.problem or preview.column.method != column.method:
            continue
        error = math.nan
        if column.method != REFERENCE and store.judge is not None and preview.selected is store.selected:
            error = estimated_error(preview.baselines, store.judge)
        rows.append(Row(column.key, labels[column.key], {"estimated_error": error, **preview.metrics}))
    errors = {row.label: row.values["estimated_error"] for row in rows}
    said = "Estimating the errors…"
    if store.judge is not None:
        said = verdict(xr.DataArray(list(errors.values()), {"method": list(errors)}), store.judge)
    ranked = sorted(rows, key=lambda row: math.inf if math.isnan(errors[row.label]) else errors[row.label])
    return Standings(ranked, said)
