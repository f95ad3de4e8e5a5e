"""The Recipe card: save and load the workflow, and see how to replay it."""

from pathlib import Path

import panel as pn

from unglow.recipe import Recipe, shipped
from unglow_dashboard import replay
from unglow_dashboard.controls import Form, Note, fields, stack
from unglow_dashboard.painting import together
from unglow_dashboard.scope import Scope
from unglow_dashboard.transfer import Download, DropZone


class RecipeCard(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._shipped = {name: Recipe.loads(text) for name, text in shipped().items()}
        menu = {"": "a paper's recipe…"} | {
            name: recipe.title or name for name, recipe in self._shipped.items()
        }
        self._menu = Form(
            [fields.choice("paper", "Load", menu)], self._load_shipped, styles={"--label": "40px"}
        )
        self._python, self._command = Note(kind="code"), Note(kind="code")
        scope.watch(self._show, "columns", "chosen", "stages", "finishing", "current")

    def __panel__(self) -> pn.Column:
        return stack(
            Download("Save recipe", self._save, margin=0),
            DropZone(self._load, label="Drop a recipe to load it", compact=True, margin=0),
            self._menu,
            Note("The same in Python:"),
            self._python,
            Note("With the saved recipe, on a file or a folder:"),
            self._command,
        )

    def _show(self) -> None:
        self._python.say(replay.python(self._store.current, self._store.recipe))
        self._command.say(replay.command(self._store.current))

    def _save(self, folder: Path) -> Path:
        self._store.recipe.save(folder / replay.RECIPE_FILE)
        return folder / replay.RECIPE_FILE

    @together()
    def _load(self, paths: list[Path]) -> None:
        self._store.load_recipe(Recipe.load(paths[0]))

    def _load_shipped(self, _: str, name: str) -> None:
        if name:
            self._store.load_recipe(self._shipped[name])
