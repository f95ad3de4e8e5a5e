"""The Explore tab: where a correction can be trusted, and what it does to later analysis."""

from unglow_dashboard.tabs.explore.tab import ExploreTab

__all__ = ["ExploreTab"]
