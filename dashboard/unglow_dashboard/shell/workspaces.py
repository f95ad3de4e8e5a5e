"""What each browser tab has open. It outlives the page, so that a reload loses nothing."""

import asyncio
import ctypes
import gc
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from unglow_dashboard.store import Store
from unglow_dashboard.transfer.scratch import Scratch

MOST_WAITING = 20


@dataclass
class Workspace:
    store: Store
    scratch: Scratch
    pages: set[str] = field(default_factory=set)  # ids of the sessions that show it
    holder: str | None = None  # the page that a browser shows, until it says goodbye
    expires: float = 0.0


class Workspaces:
    """Workspaces by key. One whose connection dropped waits `keep_seconds` for its user to come back."""

    def __init__(self, new_store: Callable[[], Store], keep_seconds: float) -> None:
        self._new_store = new_store
        self._keep_seconds = keep_seconds
        self._open: dict[str, Workspace] = {}
        self._released = False

    def get(self, key: str) -> Workspace | None:
        return self._open.get(key)

    def enter(self, key: str, page: str, download_url: str) -> Workspace:
        if key in self._open:
            self._open[key].holder = page
        else:
            self._open[key] = Workspace(self._new_store(), Scratch(download_url))
        self._open[key].pages.add(page)
        return self._open[key]

    def connect(self, key: str, page: str) -> None:
        if workspace := self.get(key):
            workspace.holder = page

    def say_goodbye(self, page: str) -> None:
        for workspace in self._open.values():
            if workspace.holder == page:
                workspace.holder = None

    def leave(self, key: str, page: str) -> None:
        if workspace := self.get(key):
            workspace.pages.discard(page)
            workspace.expires = time.monotonic() + (self._keep_seconds if workspace.holder else 0)

    async def sweep(self) -> None:
        """Give back the memory and files of those who have gone."""
        if self._released:  # a sweep later, so that cancelled work has let go of its arrays too
            self._released = False
            _return_memory()
        waiting = sorted((w.expires, key) for key, w in self._open.items() if not w.pages)
        due = [
            self._open.pop(key)
            for place, (expires, key) in enumerate(waiting)
            if expires <= time.monotonic() or place < len(waiting) - MOST_WAITING
        ]
        for workspace in due:
            self._released = True
            workspace.store.close()
            await asyncio.to_thread(workspace.scratch.close)

    def close(self) -> None:
        for workspace in self._open.values():
            workspace.store.close()
            workspace.scratch.close()
        self._open.clear()


def _return_memory() -> None:
    gc.collect()
    if sys.platform == "linux":
        # glibc holds on to freed memory unless it is asked; other C libraries lack the call.
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
