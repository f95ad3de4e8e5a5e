"""Turns `--recipe`, `--method` and `--set` into steps and methods with their settings."""

from collections.abc import Iterable, Sequence
from typing import Any

from unglow.baseline._method import Method
from unglow.correction import DEFAULT_COMPARISON, DEFAULT_METHOD
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.recipe import Entry, Recipe
from unglow.registry import find, find_method
from unglow.steps._step import BASELINE_PLACE


def recipe_to_apply(file: str | None, method: str | None, assignments: Sequence[str]) -> Recipe:
    """The recipe, with `method` in place of its own and the assignments made."""
    recipe = Recipe([DEFAULT_METHOD]) if file is None else Recipe.load(file)
    before, own, after = _split(_with_steps_named(recipe.steps, assignments))
    if method is not None and method not in [name for name, _ in own]:
        own = [(find_method(method).name, {})]
    return Recipe(_assigned([*before, *own, *after], assignments), title=recipe.title)


def methods_to_compare(
    file: str | None, methods: Sequence[str] | None, assignments: Sequence[str]
) -> tuple[Recipe, list[Entry]]:
    """The recipe's steps up to its method, and the methods to try on their result."""
    recipe = Recipe() if file is None else Recipe.load(file)
    before, own, _ = _split(_with_steps_named(recipe.steps, assignments))
    entries = [(find_method(name).name, dict(own).get(name, {})) for name in methods or DEFAULT_COMPARISON]
    entries += [entry for entry in own if entry not in entries]
    entries = _assigned([*before, *entries], assignments)
    return Recipe(entries[: len(before)]), entries[len(before) :]


def _is_method(name: str) -> bool:
    return issubclass(find(name), Method)


def _place(name: str) -> int:
    return getattr(find(name), "place", BASELINE_PLACE)


def _with_steps_named(entries: Iterable[Entry], assignments: Sequence[str]) -> list[Entry]:
    """A step that `--set` names joins the recipe, in its usual place."""
    joined = list(entries)
    for assignment in assignments:
        owner = assignment.partition("=")[0].strip().rpartition(".")[0]
        if owner and owner not in dict(joined) and " " not in owner and not _is_method(owner):
            later = (number for number, (name, _) in enumerate(joined) if _place(name) > _place(owner))
            joined.insert(next(later, len(joined)), (owner, {}))
    return joined


def _split(steps: list[Entry]) -> tuple[list[Entry], list[Entry], list[Entry]]:
    """The steps before the recipe's method, that method if it has one, and the steps after it."""
    for place, (name, _) in enumerate(steps):
        if _is_method(name):
            return steps[:place], [steps[place]], steps[place + 1 :]
    late = [place for place, (name, _) in enumerate(steps) if _place(name) > BASELINE_PLACE]
    place = late[0] if late else len(steps)
    return steps[:place], [], steps[place:]


def _assigned(entries: Iterable[Entry], assignments: Sequence[str]) -> list[Entry]:
    changed: list[tuple[str, dict[str, Any]]] = [(name, dict(values)) for name, values in entries]
    for assignment in assignments:
        target, equals, text = assignment.partition("=")
        if not equals:
            raise UnglowError(f"--set takes NAME=VALUE, such as exclude=980:1030, got {brief(assignment)}")
        owner, _, setting = target.strip().rpartition(".")
        setting = setting.replace("-", "_")
        for name, values in _owners(changed, owner, setting):
            declared = find(name).setting_named(setting)
            try:
                values[setting] = declared.parse(text)
            except UnglowError as error:
                raise UnglowError(f"{name}: {error}") from error
    return list(changed)


def _owners(
    entries: list[tuple[str, dict[str, Any]]], owner: str, setting: str
) -> list[tuple[str, dict[str, Any]]]:
    """Whom a setting is for: the one named, or else every method that has it."""
    if owner:
        labels = [name for name, _ in entries]
        # A second one of the same name is "arpls 2", as in the results of `compare`.
        labels = [f"{n} {labels[: i + 1].count(n)}" if n in labels[:i] else n for i, n in enumerate(labels)]
        if owner not in labels:
            raise UnglowError(
                f"--set names {brief(owner)}, which is not in use; {did_you_mean(owner, labels)}"
            )
        return [entries[labels.index(owner)]]
    methods = [entry for entry in entries if _is_method(entry[0])]
    if not methods:
        raise UnglowError(f"the recipe has no method; name a step, as in --set STEP.{setting}=VALUE")
    return [entry for entry in methods if setting in find(entry[0]).settings] or methods[:1]
