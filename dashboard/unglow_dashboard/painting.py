"""How changes reach the browser: together, in order, and from one thread at a time."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import panel as pn
from panel.io.notebook import push

Schedule = Callable[[Callable[[], None]], None]

# Jupyter answers widgets on a thread of their own, beside the one that runs cells.
_turn = threading.RLock()
_depth = 0
_last: dict[Callable[[], None], None] = {}
notebook_pages: WeakSet[Any] = WeakSet()


@contextmanager
def together() -> Iterator[None]:
    """Send the block's changes as one message.

    Left alone, Panel's changes overtake Bokeh's on a server, and may then name models that the browser
    has not got; in a notebook, Bokeh's are not sent at all.
    """
    global _depth
    with _turn, pn.io.unlocked():
        refs = [ref for page in notebook_pages for ref in page._models] if not _depth else []
        views = [pn.state._views[ref][2:] for ref in refs if ref in pn.state._views]
        loose = [document for document, _ in views if not document.callbacks.hold_value]
        for document in loose:
            document.hold()
        _depth += 1
        try:
            try:
                yield
            finally:
                while _depth == 1 and _last:
                    draw = next(iter(_last))
                    del _last[draw]
                    draw()
        finally:
            _depth -= 1
            if not _depth:
                _last.clear()  # after a fault; they are not the next page's to draw
            for document, comm in views:
                push(document, comm)
            for document in loose:
                document.unhold()


@together()
def at_last(draw: Callable[[], None]) -> None:
    """Call `draw` once, as the outermost `together` ends. Bokeh would send every change of a plot's data."""
    _last[draw] = None


def server_schedule(document: Any) -> Schedule:
    """A function that any thread may call to have its argument run on the served `document`."""
    loop = asyncio.get_running_loop()

    def enqueue(callback: Callable[[], None]) -> None:
        if document.session_context is not None:
            document.add_next_tick_callback(lambda: together()(callback)())

    def schedule(callback: Callable[[], None]) -> None:
        # A callback that another thread adds while the document is held can be lost.
        loop.call_soon_threadsafe(enqueue, callback)

    return schedule


def notebook_schedule() -> Schedule:
    """The same for the kernel that runs this cell."""
    loop = asyncio.get_running_loop()

    def schedule(callback: Callable[[], None]) -> None:
        loop.call_soon_threadsafe(together()(callback))

    return schedule
