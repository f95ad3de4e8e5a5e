"""The zoom and the colour scale that several images share."""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakMethod

import numpy as np
from bokeh.models import DataRange1d, LinearColorMapper
from bokeh.palettes import Viridis256
from numpy.typing import NDArray

from unglow_dashboard.plots.geometry import Layout

_MISSING = "#d5dbe2"


class ImageLinks:
    def __init__(self, palette: Sequence[str] = Viridis256) -> None:
        self.mapper = LinearColorMapper(palette=palette, low=0, high=1, nan_color=_MISSING)
        packed = bytes.fromhex("".join(colour[1:] + "ff" for colour in (*palette, _MISSING)))
        self._colours = np.frombuffer(packed, np.uint32)
        self._layout: Layout | None = None
        self._followers: list[WeakMethod[Callable[[], None]]] = []

    def on_limits(self, method: Callable[[], None]) -> None:
        self._followers.append(WeakMethod(method))

    def set_limits(self, low: float, high: float) -> None:
        if (low, high) != (self.mapper.low, self.mapper.high):
            self.mapper.update(low=low, high=high)
            self._followers = [follower for follower in self._followers if follower()]
            for method in filter(None, (follower() for follower in self._followers)):
                method()

    def coloured(self, values: NDArray[Any]) -> NDArray[np.uint32]:
        """RGBA pixels, as `mapper` would give. The browser would map every image anew for each limit."""
        low, high, levels = self.mapper.low, self.mapper.high, self._colours.size - 1
        level = ((values - low) * (levels / (high - low or 1))).clip(0, levels - 1)
        return self._colours[np.where(np.isnan(level), levels, level).astype(np.intp)]

    def ranges(self, layout: Layout) -> dict[str, DataRange1d]:
        if not layout.same_as(self._layout):
            self._layout = layout
            padding = 0 if layout.kind == "image" else 0.12
            self._ranges = {name: DataRange1d(range_padding=padding) for name in ("x_range", "y_range")}
        return self._ranges
