"""Moves files between the user's browser and Python, on a served page and in a notebook."""

from unglow_dashboard.transfer.download import Download
from unglow_dashboard.transfer.drop_zone import DropZone
from unglow_dashboard.transfer.folder_browser import FolderBrowser

__all__ = ["Download", "DropZone", "FolderBrowser"]
