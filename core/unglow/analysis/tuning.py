"""Choose a classical method's settings, and show how much a result depends on one of them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from unglow.analysis import bands
from unglow.analysis.ranking import REFERENCE, baseline_of, estimated_error, is_ranked, sample
from unglow.correction import correct
from unglow.errors import UnglowError
from unglow.parallel import check_cancelled
from unglow.registry import find_method
from unglow.settings import POSITION, Setting

MOST_SPECTRA = 16
_COARSE_STEPS = 11
_WORTH_A_CHANGE = 0.995


def suggest(ds: xr.Dataset | xr.DataArray, method: str, **fixed: Any) -> dict[str, Any]:
    """Settings of `method` that suit this data, to be passed on as `correct(ds, method, **settings)`.

    Its main numeric settings are searched for the lowest error as `rank` estimates it, on an even sample
    of the spectra. Settings given as keywords, such as `exclude`, are kept and returned with the rest.
    A method that `rank` cannot judge keeps its defaults.
    """
    data = sample(ds, MOST_SPECTRA)
    declaration = find_method(method)
    declaration.configure(fixed, data)
    free = [setting for name, setting in tunable(data, method).items() if name not in fixed]
    if not (is_ranked(method) and free):
        return fixed
    reference = _reference(data, fixed)
    best = {setting.name: setting.default for setting in free}
    tried = {tuple(best.values()): estimated_error(baseline_of(data, method, fixed | best), reference)}

    def attempt(setting: Setting, values: Sequence[float]) -> None:
        for value in values:
            trial = best | {setting.name: value}
            if (key := tuple(trial.values())) not in tried:
                baseline = _trial(data, method, fixed | trial)
                tried[key] = math.inf if baseline is None else estimated_error(baseline, reference)
            if tried[key] < _WORTH_A_CHANGE * tried[tuple(best.values())]:
                best.update(trial)

    # Settings interact, so with several each is searched a second time.
    for setting in free * min(len(free), 2):
        attempt(setting, _spread(setting, _COARSE_STEPS))
        for refinement in (2, 4):
            finer = _spread(setting, (_COARSE_STEPS - 1) * refinement + 1)
            if (value := best[setting.name]) is not None:
                attempt(setting, [v for v in finer if v < value][-1:] + [v for v in finer if v > value][:1])
    return {name: value for name, value in best.items() if value is not None} | fixed


def sweep(
    ds: xr.Dataset | xr.DataArray,
    method: str,
    setting: str | None = None,
    *,
    values: Sequence[float] | None = None,
    band: tuple[float, float] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Run `method` over the whole range of one `setting` (by default its first), or over `values`.

    Along `value`, the result holds the fan of `baseline`s, their `estimated_error` as in `rank`, and, if
    `band` is a (start, stop), that band's corrected `area`. `settings` are the method's other settings.
    Of many spectra it takes an even sample. Values that the method refuses on this data are left out.
    """
    data = sample(ds, MOST_SPECTRA)
    others = dict(settings or {})
    swept = _swept(data, method, setting)
    chosen = _spread(swept, 15) if values is None else [swept.check(value) for value in values]
    if not chosen:
        raise UnglowError(f"no value of {swept.name} was given; leave `values` out to cover its whole range")
    trials = {value: _trial(data, method, others | {swept.name: value}) for value in chosen}
    fan = {value: baseline for value, baseline in trials.items() if baseline is not None}
    if not fan:  # the method's own error says why
        fan = {chosen[0]: baseline_of(data, method, others | {swept.name: chosen[0]})}
    reference = _reference(data, others)
    errors = [estimated_error(one, reference) if is_ranked(method) else math.nan for one in fan.values()]
    result = data[["intensity"]].assign(
        baseline=xr.concat(list(fan.values()), "value", coords="minimal", compat="override"),
        estimated_error=("value", errors),
    )
    if band is not None:
        corrected = (result["intensity"] - result["baseline"]).transpose("value", ...)
        result["area"] = bands.band(corrected, *band)
    described = {"long_name": swept.label, "units": swept.unit}
    return result.assign_coords(value=("value", list(fan), described)).assign_attrs(
        method=method, setting=swept.name
    )


def tunable(ds: xr.Dataset, method: str) -> dict[str, Setting]:
    """The settings that `suggest` searches: the main ones that are numbers with a range."""
    declared = find_method(method).settings_for(ds)
    return {
        name: s for name, s in declared.items() if _has_range(s) and not s.advanced and s.unit != POSITION
    }


def _has_range(setting: Setting) -> bool:
    return setting.kind in ("number", "integer") and setting.bounds is not None


def _swept(data: xr.Dataset, method: str, name: str | None) -> Setting:
    declaration = find_method(method)
    ranged = {key: s for key, s in declaration.settings_for(data).items() if _has_range(s)}
    if not ranged:
        raise UnglowError(f"{method} has no numeric setting to sweep; choose another method")
    if name is None:
        return next(iter((tunable(data, method) or ranged).values()))
    if declaration.setting_named(name).name not in ranged:
        raise UnglowError(f"{name} of {method} has no range to sweep; choose one of {', '.join(ranged)}")
    return ranged[name]


def _spread(setting: Setting, steps: int) -> list[float]:
    """Values across the bounds, in equal ratios where the range is wide, rounded as one would type them."""
    assert setting.bounds is not None
    low, high = setting.bounds
    spaced = np.geomspace if low > 0 and (setting.log or high >= 20 * low) else np.linspace
    values = spaced(low, high, steps)
    rounded = (round(v) if setting.kind == "integer" else float(f"{v:.3g}") for v in values.tolist())
    return sorted({setting.check(min(max(value, low), high)) for value in rounded})


def _reference(data: xr.Dataset, settings: Mapping[str, Any]) -> xr.Dataset:
    """`auto`, told what the user has said about the data."""
    return correct(
        data, REFERENCE, **{key: settings[key] for key in ("exclude", "anchors") if key in settings}
    )


def _trial(data: xr.Dataset, method: str, settings: dict[str, Any]) -> xr.DataArray | None:
    check_cancelled()
    try:
        return baseline_of(data, method, settings)
    except UnglowError:
        return None
