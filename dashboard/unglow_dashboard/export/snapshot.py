"""The comparison on show, brought fully up to date: nothing coarse or overtaken goes into a paper."""

from dataclasses import dataclass
from functools import partial

import xarray as xr

from unglow.correction import correct
from unglow.dataset import leading_dims
from unglow.errors import UnglowError
from unglow.recipe import Recipe
from unglow_dashboard.colours import colours, labels
from unglow_dashboard.store import Preview, Store, computing
from unglow_dashboard.store.records import Index, Opened
from unglow_dashboard.store.sampling import members, place, within
from unglow_dashboard.store.standings import Standings, standings


@dataclass(frozen=True)
class Shown:
    label: str
    colour: str
    preview: Preview
    image: xr.DataArray | None


@dataclass(frozen=True)
class Snapshot:
    opened: Opened
    prepared: xr.Dataset
    recipe: Recipe
    index: Index
    place: str  # which spectrum or region is shown
    columns: dict[int, Shown]
    chosen: int
    raw_image: xr.DataArray | None
    limits: tuple[float | None, float | None]
    standings: Standings


def snapshot(store: Store) -> Snapshot:
    """Safe on any thread. A column whose method cannot run is left out, unless it is the one in use."""
    opened, columns, chosen, recipe = store.current, store.columns, store.chosen, store.recipe
    finishing, region, band, wholes = store.finishing, store.region, store.band, store.wholes
    reference = store.reference.ds if store.reference else None
    stages = computing.run_steps(opened.ds, store.steps, store.stages)
    computing.require_sound(stages)
    prepared = stages[-1].after if stages else opened.ds
    index, several = within(store.selection, prepared), bool(leading_dims(prepared))

    def pick(ds: xr.Dataset, most: int | None = None) -> xr.Dataset:
        return (members(ds, region, index, most) if region else ds.isel(index)).compute()

    selected = pick(prepared, computing.REGION_SAMPLE)
    names, worn, shown = labels(columns), colours(columns), {}
    for column in columns:
        try:
            whole = computing.whole(column, prepared, finishing, {}, wholes.get(column.key))
            exact = column.declaration.across or (region and whole.fitted["baseline"].chunks is None)
            known = partial(pick, whole.fitted) if exact else None
            preview = computing.preview(column, selected, finishing, reference, known)
        except UnglowError:
            if column.key == chosen:
                raise
            continue
        image = computing.band_image(whole.result, band, "corrected") if several and band else None
        shown[column.key] = Shown(names[column.key], worn[column.key], preview, image)
    previews = {key: column.preview for key, column in shown.items()}
    return Snapshot(
        opened,
        prepared,
        recipe,
        index,
        place(prepared, index, region, previews.values()),
        shown,
        chosen,
        computing.band_image(prepared, band, "intensity") if several and band else None,
        (None, None) if store.show_raw else store.colour_limits,
        standings(previews, names, selected, correct(selected)),
    )
