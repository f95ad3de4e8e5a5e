"""Puts fresh views of a store on a served page or in a notebook cell."""

from collections.abc import Callable
from typing import Any

import panel as pn
from panel.custom import JSComponent

from unglow_dashboard.frame import Frame
from unglow_dashboard.painting import notebook_pages, notebook_schedule, server_schedule
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Store


def served_page(store: Store) -> pn.Column:
    """For the session being served. Outside one, the page is computed at once and does not change."""
    scope, document = Scope(store), pn.state.curdoc
    if document is None or document.session_context is None:
        store.start()
        return Frame(scope, "100vh").layout
    store.attach(server_schedule(document), scope.close)
    document.on_session_destroyed(lambda _: scope.close())
    page = Frame(scope, "100vh").layout
    pn.state.onload(_held_back(scope))
    return page


def notebook_page(store: Store, height: int) -> pn.Column:
    if not pn.extension._loaded:
        pn.extension(inline=True)  # the scripts travel in the notebook, so it works offline
    scope = Scope(store)
    store.attach(notebook_schedule(), scope.close)
    frame = Frame(scope, f"{height}px")
    release = _held_back(scope)

    def arrived() -> None:
        notebook_pages.add(page)
        release()

    page = pn.Column(frame.layout, Arrival(arrived), sizing_mode="stretch_width", margin=0)
    return page


def _held_back(scope: Scope) -> Callable[[], None]:
    """What changes while the browser is still loading is lost, so views wait until this is called."""
    scope.show(False)
    return lambda: scope.store.jobs.post(lambda: scope.show(True))


class Arrival(JSComponent):
    """Tells the kernel that the cell's output has been drawn."""

    _esm = "export function render({ model }) { setTimeout(() => model.send_msg({}), 100) }"

    def __init__(self, arrived: Callable[[], None]) -> None:
        super().__init__(margin=0, height=0)
        self._arrived = arrived

    def _handle_msg(self, data: Any) -> None:
        self._arrived()
