"""How changes reach the browser: together, in order, and only from the page's own thread."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import panel as pn


@contextmanager
def together() -> Iterator[None]:
    """Send the block's changes as one message.

    Left alone, Panel's changes overtake Bokeh's, and may then name models that the browser has not got.
    """
    with pn.io.unlocked():
        yield


def scheduler(document: Any) -> Callable[[Callable[[], None]], None]:
    """A function that any thread may call to have its argument run on the served `document`."""
    loop = asyncio.get_running_loop()

    def enqueue(callback: Callable[[], None]) -> None:
        if document.session_context is not None:
            document.add_next_tick_callback(lambda: together()(callback)())

    def schedule(callback: Callable[[], None]) -> None:
        # A callback that another thread adds while the document is held can be lost.
        loop.call_soon_threadsafe(enqueue, callback)

    return schedule
