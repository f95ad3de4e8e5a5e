"""How views follow the store: only while they are on show, and no longer than their page lives."""

from collections.abc import Callable
from typing import Any

from unglow_dashboard.painting import together
from unglow_dashboard.store import Store


class Scope:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.shown = True
        self._watchers: list[Any] = []
        self._children: list[Scope] = []
        self._missed: dict[Callable[[], None], None] = {}
        self._wanted, self.closed = True, False

    def watch(self, callback: Callable[[], None], *names: str) -> None:
        """Call `callback` now and whenever one of these changes; if hidden then, once when shown again."""

        def changed(*_: Any) -> None:
            if self.shown:
                with together():
                    callback()
            elif self._watchers:
                self._missed[callback] = None

        self._watchers.append(self.store.param.watch(changed, list(names)))
        changed()

    def child(self) -> "Scope":
        """A scope for a part that is hidden or removed on its own, such as a tab, a card or a column."""
        self._children = [*(child for child in self._children if not child.closed), Scope(self.store)]
        self._children[-1].shown = self.shown
        return self._children[-1]

    def show(self, shown: bool) -> None:
        self._wanted = shown
        self._apply(shown)

    @together()
    def _apply(self, shown: bool) -> None:
        self.shown = shown and self._wanted and not self.closed
        while self.shown and self._missed:
            callback = next(iter(self._missed))
            del self._missed[callback]
            callback()
        for child in self._children:
            child._apply(self.shown)

    def close(self) -> None:
        self.shown, self.closed = False, True
        for watcher in self._watchers:
            self.store.param.unwatch(watcher)
        for child in self._children:
            child.close()
        self._watchers, self._children, self._missed = [], [], {}
