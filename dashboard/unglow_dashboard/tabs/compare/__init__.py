"""The Compare tab: a column for each method, and below them what tells the methods apart."""

from unglow_dashboard.tabs.compare.tab import CompareTab

__all__ = ["CompareTab"]
