"""What the user has chosen: files, steps, methods, spectrum and band."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import param
import xarray as xr

import unglow
from unglow.atomic import PathLike
from unglow.correction import DEFAULT_COMPARISON, without_correction
from unglow.dataset import as_dataset
from unglow.errors import UnglowError
from unglow.recipe import Entry, Recipe
from unglow.registry import find, find_method
from unglow.steps._step import BASELINE_PLACE, Step
from unglow_dashboard.store.jobs import Jobs
from unglow_dashboard.store.opening import fresh_columns, read_file, same_instrument
from unglow_dashboard.store.records import Band, Column, Index, Opened, Unread
from unglow_dashboard.store.sampling import first_look

MOST_COLUMNS = 4
_PER_FILE = ("steps", "finishing", "columns", "chosen", "selection", "band")
_NEXT_METHODS = (*DEFAULT_COMPARISON, "mollifier", "imodpoly")


def held(default: Any, doc: str = "") -> Any:
    """A parameter, replaced whole. Assigning it always tells the watchers, so assign only what is new."""
    return param.Parameter(default, doc=doc)


class Choices(param.Parameterized):
    files = held((), doc="Every `Opened` file.")
    current = held(None, doc="The `Opened` file on show.")
    reference = held(None, doc="The `Opened` file that the metrics take for the true spectrum.")
    steps = held((), doc="(name, settings) of the steps before the baseline, in order.")
    finishing = held((), doc="The same for the steps after it.")
    columns = held(())
    chosen = param.Integer(0, doc="The key of the column that is exported.")
    selection = held({}, doc="The `Index` of the selected spectrum.")
    hovered = held(None, doc="The `Index` under the pointer, shown in place of the selection.")
    region = held(None, doc="A `Region` whose mean is shown in place of the selection.")
    band = held(None, doc="The `Band` that the images show.")
    colour_limits = held((None, None), doc="The ends of the images' colour scale; None is automatic.")
    message = param.String("", doc="What last went wrong.")
    unread = held(None, doc="The file that could not be read, as `Unread`, to try again with other options.")
    busy = held({}, doc="What is being waited for, by job.")

    def __init__(self) -> None:
        super().__init__()
        self.jobs = Jobs(self.report)
        self.data_dir: Path | None = None  # a lab server's folder, which its users may browse
        self._keys = itertools.count(1)
        self._left: dict[Opened, dict[str, Any]] = {}
        self._recipe_loaded = False
        self.columns = tuple(Column(next(self._keys), name) for name in DEFAULT_COMPARISON)
        self.chosen = self.columns[0].key

    def report(self, message: str) -> None:
        self.message = message

    def wait_for(
        self,
        label: str,
        key: Any,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """Run a job with `label` shown in the page's header until it answers."""

        def then(answer: Callable[[Any], None]) -> Callable[[Any], None]:
            def finish(value: Any) -> None:
                self.busy = {other: text for other, text in self.busy.items() if other != key}
                answer(value)

            return finish

        self.busy = {**self.busy, key: label}
        self.jobs.submit(key, work, then(done), then(failed or self.report))

    # Files

    def open(
        self,
        path: PathLike | Sequence[PathLike],
        name: str | None = None,
        *,
        options: Mapping[str, Any] | None = None,
        replacing: Opened | None = None,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Read a file, a folder or a list of files. If that fails, what is open stays as it is."""
        source = [Path(item) for item in path] if isinstance(path, list | tuple) else Path(path)  # type: ignore[arg-type]
        title = name or (f"{len(source)} files" if isinstance(source, list) else source.name)

        def failed(message: str) -> None:
            # Of several files opened together, each that fails keeps its line.
            lines = dict.fromkeys([*self.message.splitlines()[-9:], message])
            unread = None if replacing else Unread(source, title, options or {})
            self.param.update(message="\n".join(lines), unread=unread)
            then()

        def done(found: tuple[Opened, Index, Band | None]) -> None:
            self._take(*found, replacing)
            if self.unread and self.unread.path == source:
                self.unread = None
            then()

        self.wait_for(
            f"Opening {title}",
            object(),
            lambda: _looked_at(read_file(source, title, options or {})),
            done,
            failed,
        )

    def open_each(self, paths: Sequence[PathLike]) -> None:
        """Open files one after another, each on its own; the example if that leaves nothing open."""
        if paths:
            self.open(paths[0], then=partial(self.open_each, paths[1:]))
        elif self.current is None:
            self.open_example("spectrum")

    def dismiss(self) -> None:
        self.param.update(message="", unread=None)

    def add(self, data: xr.Dataset | xr.DataArray, name: str) -> None:
        """Open data that is already in memory."""
        self.take(Opened(name, without_correction(as_dataset(data))))

    def take(self, opened: Opened) -> None:
        self._take(*_looked_at(opened))

    def open_example(self, name: str) -> None:
        def make() -> tuple[Opened, Index, Band | None]:
            return _looked_at(Opened(f"Example: {name} (simulated)", unglow.example(name)))

        self.wait_for("Simulating", "example", make, lambda found: self._take(*found))

    def _take(self, opened: Opened, index: Index, band: Band | None, replacing: Opened | None = None) -> None:
        kept = [file for file in self.files if file is not replacing]
        names = {file.name for file in kept}
        numbered = (f"{opened.name} ({number})" for number in itertools.count(2))
        opened = replace(
            opened, name=next(n for n in itertools.chain([opened.name], numbered) if n not in names)
        )
        state = {name: getattr(self, name) for name in _PER_FILE} | {"selection": index, "band": band}
        # Settings carry over to data from the same instrument; elsewhere only the choice of methods does.
        if not self._recipe_loaded and not (self.current and same_instrument(self.current.ds, opened.ds)):
            state |= {"steps": (), "finishing": (), "columns": fresh_columns(self.columns, opened.ds)}
        self._recipe_loaded = False
        self._left[opened] = state
        self.switch(opened, files=(*kept, opened))
        if replacing:
            self._forget(replacing)

    def switch(self, opened: Opened, files: tuple[Opened, ...] | None = None) -> None:
        """Show another open file, as it was left."""
        if opened is self.current:
            return
        if self.current:
            self._left[self.current] = {name: getattr(self, name) for name in _PER_FILE}
        self.param.update(
            files=files or self.files, current=opened, region=None, hovered=None, **self._left.pop(opened)
        )

    def close_file(self, opened: Opened) -> None:
        rest = tuple(file for file in self.files if file is not opened)
        if not rest:
            raise UnglowError("this is the only open file; open another first")
        if opened is self.current:
            self.switch(rest[-1])
        self.files = rest
        self._forget(opened)

    def _forget(self, opened: Opened) -> None:
        self._left.pop(opened, None)
        if self.reference is opened:
            self.reference = None

    # Steps

    def step_values(self, name: str) -> Mapping[str, Any] | None:
        """The settings of a step, or None if it is off."""
        return next((values for step, values in (*self.steps, *self.finishing) if step == name), None)

    def set_step(self, name: str, values: Mapping[str, Any] | None) -> None:
        """Switch a step on with these settings, in its usual place, or off with None."""
        part = "steps" if _place(name) < BASELINE_PLACE else "finishing"
        part = next((p for p in ("steps", "finishing") if name in dict(getattr(self, p))), part)
        entries: list[Entry] = list(getattr(self, part))
        new = [] if values is None else [(name, find(name).checked(values))]
        if name in dict(entries):
            at = [step for step, _ in entries].index(name)
            entries[at : at + 1] = new
        else:
            at = next((i for i, (step, _) in enumerate(entries) if _place(step) > _place(name)), len(entries))
            entries[at:at] = new
        setattr(self, part, tuple(entries))

    def load_recipe(self, recipe: Recipe) -> None:
        """Put the recipe's steps in the sidebar, and its method in the chosen column."""
        entries = recipe.steps
        at = max((i for i, (name, _) in enumerate(entries) if find(name).role == "method"), default=None)
        self._recipe_loaded = True
        if at is None:
            at = next(
                (i for i, (name, _) in enumerate(entries) if _place(name) > BASELINE_PLACE), len(entries)
            )
            self.param.update(steps=entries[:at], finishing=entries[at:])
        else:
            columns = tuple(Column(c.key, *entries[at]) if c.key == self.chosen else c for c in self.columns)
            self.param.update(steps=entries[:at], finishing=entries[at + 1 :], columns=columns)

    # Columns

    def column(self, key: int | None = None) -> Column:
        """The column with this key, or the chosen one."""
        return next(column for column in self.columns if column.key == (key or self.chosen))

    def set_method(self, key: int, method: str, values: Mapping[str, Any] | None = None) -> None:
        """Give a column a method. Without `values` it starts at its defaults, keeping ranges and anchors."""
        if values is None:
            values = {n: v for n, v in self.column(key).values.items() if n in ("exclude", "anchors")}
        new = Column(key, method, find_method(method).checked(values))
        self.columns = tuple(new if column.key == key else column for column in self.columns)

    def set_values(self, key: int, values: Mapping[str, Any]) -> None:
        """Change some of a column's settings."""
        column = self.column(key)
        self.set_method(key, column.method, {**column.values, **values})

    def add_column(self, method: str | None = None, values: Mapping[str, Any] | None = None) -> None:
        if len(self.columns) >= MOST_COLUMNS:
            raise UnglowError(f"there is room for {MOST_COLUMNS} methods; remove one first")
        method = method or next(m for m in _NEXT_METHODS if all(m != c.method for c in self.columns))
        self.columns = (
            *self.columns,
            Column(next(self._keys), method, find_method(method).checked(values or {})),
        )

    def remove_column(self, key: int) -> None:
        if rest := tuple(column for column in self.columns if column.key != key):
            self.param.update(columns=rest, chosen=rest[0].key if key == self.chosen else self.chosen)

    def select(self, index: Mapping[str, int]) -> None:
        """Select one spectrum, by its position along some or all dimensions."""
        self.param.update(selection={**self.selection, **index}, region=None, hovered=None)


def _looked_at(opened: Opened) -> tuple[Opened, Index, Band | None]:
    return opened, *first_look(opened.ds)


def _place(name: str) -> int:
    declared = find(name)
    return declared.place if issubclass(declared, Step) else BASELINE_PLACE
