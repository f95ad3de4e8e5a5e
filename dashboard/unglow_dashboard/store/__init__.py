"""The state of one user's dashboard. It holds no widgets, and works without a browser."""

from unglow_dashboard.store.maps import RAW
from unglow_dashboard.store.records import Band, Column, Opened, Preview, Region, Stage, Whole
from unglow_dashboard.store.results import Store

__all__ = ["RAW", "Band", "Column", "Opened", "Preview", "Region", "Stage", "Store", "Whole"]
