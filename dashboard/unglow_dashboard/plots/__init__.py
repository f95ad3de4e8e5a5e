"""Bokeh plots that are updated in place, so that zoom survives and only new numbers travel."""

from unglow_dashboard.plots.figures import Curves, SteadyRange, hover, new_figure, pane
from unglow_dashboard.plots.image import ImagePlot
from unglow_dashboard.plots.links import ImageLinks

__all__ = ["Curves", "ImageLinks", "ImagePlot", "SteadyRange", "hover", "new_figure", "pane"]
