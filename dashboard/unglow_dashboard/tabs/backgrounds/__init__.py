"""The Backgrounds tab: measuring a background, libraries for MRF, water content and the test bench."""

from unglow_dashboard.tabs.backgrounds.tab import BackgroundsTab

__all__ = ["BackgroundsTab"]
