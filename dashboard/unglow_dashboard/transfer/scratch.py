"""Private temporary folders for what one user uploads and downloads."""

import tempfile
from functools import cache
from pathlib import Path
from weakref import WeakKeyDictionary

import panel as pn
from bokeh.document import Document


class Scratch:
    """A folder that only this account can read. With a `url`, the server offers downloads from it."""

    def __init__(self, url: str | None = None) -> None:
        self.url = url
        self.downloads: dict[str, Path] = {}
        self._root: tempfile.TemporaryDirectory[str] | None = None

    def new_folder(self) -> Path:
        if self._root is None:
            self._root = tempfile.TemporaryDirectory(prefix="unglow-", ignore_cleanup_errors=True)
        return Path(tempfile.mkdtemp(dir=self._root.name))

    def serve(self, page: Document) -> None:
        """Take the transfers of `page`."""
        _by_page[page] = self

    def close(self) -> None:
        self.downloads.clear()
        if self._root is not None:
            self._root.cleanup()
            self._root = None


_by_page: WeakKeyDictionary[Document, Scratch] = WeakKeyDictionary()


def current_scratch() -> Scratch:
    """That of the page whose event is being handled. A notebook has one, removed with its kernel."""
    page = pn.state.curdoc
    return _by_page[page] if page is not None and page in _by_page else _of_process()


@cache
def _of_process() -> Scratch:
    return Scratch()
