"""The columns in the order of their estimated error on the spectrum on show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from unglow.analysis.metrics import Metric
from unglow.analysis.ranking import estimated_error, is_ranked, verdict
from unglow_dashboard.store.records import Preview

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


def standings(
    previews: Mapping[int, Preview], labels: Mapping[int, str], selected: xr.Dataset, judge: xr.Dataset | None
) -> Standings:
    """`judge` is `auto` on the `selected` spectra, or None while that is being computed."""
    rows = []
    for key, label in labels.items():
        preview = previews.get(key)
        if preview is None or preview.baselines is None:
            continue
        error = math.nan
        if is_ranked(preview.column.method) and judge is not None and preview.selected is selected:
            error = estimated_error(preview.baselines, judge)
        rows.append(Row(key, label, {"estimated_error": error, **preview.metrics}))
    errors = {row.label: row.values["estimated_error"] for row in rows}
    said = "Estimating the errors…"
    if judge is not None and rows:
        said = verdict(errors, [previews[row.key].column.method for row in rows], judge)
    ranked = sorted(rows, key=lambda row: math.inf if math.isnan(errors[row.label]) else errors[row.label])
    return Standings(ranked, said)
