"""The band image of each column, on one colour scale, and the controls of the band."""

from dataclasses import replace
from html import escape
from typing import Any

import panel as pn
import xarray as xr

from unglow.analysis.bands import MEASURES
from unglow.dataset import AXIS_UNITS, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.settings import Setting
from unglow_dashboard.colours import colours
from unglow_dashboard.controls import Form, Html, fields, stack
from unglow_dashboard.plots import ImageLinks, ImagePlot
from unglow_dashboard.plots.geometry import colour_limits, layout_of
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import RAW, Band

_RANGE = Setting(name="the band", kind="rows", default=None, help="", columns=("from", "to"))
_HEIGHTS = {"profile": "clamp(105px, 15vh, 200px)"}
_IMAGE_HEIGHT = "clamp(170px, 27vh, 380px)"


class BandImages:
    def __init__(self, scope: Scope) -> None:
        self._store = scope.store
        self._links = ImageLinks()
        self._pictured: tuple[Any, ...] = ()
        self.toolbar = Form([], self._edited, look="inline")
        scope.watch(self._show_controls, "band", "prepared", "show_raw", "region")
        scope.watch(self._set_limits, "images", "wholes", "show_raw", "colour_limits")

    def picture(self, key: int) -> xr.DataArray | str | None:
        """What column `key` shows: its band image, the whole of an excitation-emission map, or why not."""
        store = self._store
        if self._is_eem():
            whole = store.wholes.get(key)
            return store.prepared["intensity"] if store.show_raw else whole and whole.result["corrected"]
        return store.images.get(RAW if store.show_raw else key)

    def _is_eem(self) -> bool:
        return (
            leading_dims(self._store.prepared) == ("excitation",)
            and self._store.prepared.sizes["excitation"] > 2
        )

    def image_for(self, scope: Scope, key: int) -> pn.Column:
        store, plot = self._store, ImagePlot(scope, self._links, height=_IMAGE_HEIGHT)
        plot.name = f"image {key}"
        caption = Html(styles={"height": "17px", "overflow": "hidden", "padding": "0 6px"})
        layout = stack(caption, plot.pane, gap=0)
        drawn: list[Any] = [None]

        def show() -> None:
            layout.visible = bool(leading_dims(store.prepared))
            picture = self.picture(key) if layout.visible else None
            image = picture if isinstance(picture, xr.DataArray) else None
            caption.html = self._caption(key, picture)
            if (image.variable if image is not None else None) is not drawn[0]:
                drawn[0] = None if image is None else image.variable
                plot.colour = colours(store.columns).get(key, plot.colour)
                if image is not None:
                    plot.pane.resize(_HEIGHTS.get(layout_of(image).kind, _IMAGE_HEIGHT))
                plot.show(image)

        scope.watch(show, "images", "wholes", "progress", "show_raw", "prepared")
        return layout

    def _caption(self, key: int, picture: xr.DataArray | str | None) -> str:
        if isinstance(picture, str):
            return f'<span class="hint fault" title="{escape(picture)}">{escape(picture)}</span>'
        what = "Raw" if self._store.show_raw else "Corrected"
        if picture is not None and not self._is_eem():
            what += f": {picture.attrs.get('long_name', '').lower()}"
        done = None if self._store.show_raw else self._store.progress.get(key)
        bar = (
            f'<progress value="{done:.2f}" aria-label="Correcting the map"></progress> coarse · '
            if done is not None
            else ""
        )
        return f'<span class="hint">{bar}{escape(what)}</span>'

    def _set_limits(self) -> None:
        pictures = [self.picture(column.key) for column in self._store.columns]
        images = [picture for picture in pictures if isinstance(picture, xr.DataArray)]
        self._links.set_limits(*colour_limits(images, self._store.colour_limits))

    def _show_controls(self) -> None:
        store = self._store
        band, unit = store.band or Band(0, 0), AXIS_UNITS[spectral_dim(store.prepared)]
        # Limits typed for one quantity would hide another.
        if (pictured := (store.current, band.measure, band.over is None, store.show_raw)) != self._pictured:
            if self._pictured:
                store.colour_limits = (None, None)
            self._pictured = pictured
        shown = [
            fields.segments("raw", "Image", {False: "Corrected", True: "Raw"}, store.show_raw, bare=True)
        ]
        if not self._is_eem():
            shown += [
                fields.choice(
                    "measure",
                    "Band",
                    list(MEASURES),
                    band.measure,
                    help="What is measured between the band's ends.",
                ),
                fields.text(
                    "ends",
                    "Band range",
                    _RANGE.text([(band.start, band.stop)]),
                    bare=True,
                    unit=unit,
                    help="from:to. Or drag the blue band on any spectrum.",
                ),
                fields.text(
                    "over",
                    "Divided by",
                    _RANGE.text(band.over and [band.over]),
                    placeholder="from:to",
                    help="A second band, for a ratio.",
                ),
            ]
        limit: dict[str, Any] = {
            "resettable": False,
            "default": None,
            "help": "Empty: all but the extreme 1% of pixels fit the scale.",
        }
        shown += [
            fields.number("low", "Colour from", store.colour_limits[0], **limit),
            fields.number("high", "to", store.colour_limits[1], **limit),
        ]
        if store.region:
            shown.append(fields.button("clear", "Clear region"))
        self.toolbar.set_fields(shown)

    def _edited(self, name: str, value: Any) -> None:
        store, band = self._store, self._store.band or Band(0, 0)
        if name == "raw":
            store.show_raw = value
        elif name == "clear":
            store.region = None
        elif name == "measure":
            store.band = replace(band, measure=value)
        elif name in ("low", "high"):
            low, high = (value, store.colour_limits[1]) if name == "low" else (store.colour_limits[0], value)
            if None not in (low, high) and low >= high:
                raise UnglowError("the colour scale must run from a lower to a higher value")
            store.colour_limits = (low, high)
        else:
            ranges = list(_RANGE.parse(value) or ())
            if len(ranges) != 1 and (ranges or name == "ends"):
                raise UnglowError("a band is one range, such as 990:1012")
            changes = (
                {"over": ranges[0] if ranges else None}
                if name == "over"
                else dict(zip(("start", "stop"), ranges[0], strict=True))
            )
            store.band = replace(band, **changes)
