"""A recipe in words, for the methods section of a paper."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from unglow import __version__
from unglow.recipe import Recipe
from unglow.registry import Declared, find
from unglow.settings import Setting


def methods_paragraph(recipe: Recipe, raw: xr.Dataset, prepared: xr.Dataset) -> tuple[str, list[str]]:
    """The paragraph, and the citations that its numbers refer to."""
    citations: list[str] = []
    before: list[str] = []
    after: list[str] = []
    method, ds = "", raw
    for name, values in recipe.steps:
        declared = find(name)
        is_method = declared.role == "method"
        # From the step that makes a Raman shift axis onwards, positions are in its unit.
        ds = prepared if is_method or name in ("to_shift", "calibrate_shift") else ds
        phrase = declared.title if is_method else declared.title[0].lower() + declared.title[1:]
        if declared.citation:
            citations += [declared.citation] * (declared.citation not in citations)
            phrase += f" [{citations.index(declared.citation) + 1}]"
        if settings := settings_text(declared, values, ds):
            phrase += f" ({settings})"
        if is_method:
            before += [method] * bool(method) + after
            method, after = phrase, []
        else:
            (after if method else before).append(phrase)
    sentences = [f"Raman spectra were processed with Unglow {__version__}."]
    if before:
        sentences.append(f"Preprocessing consisted of, in this order: {'; '.join(before)}.")
    sentences.append(f"The fluorescence background was estimated with the method {method} and subtracted.")
    if after:
        sentences.append(f"This was followed by: {'; '.join(after)}.")
    return " ".join(sentences), citations


def settings_text(declared: type[Declared], values: Mapping[str, Any], ds: xr.Dataset) -> str:
    """The main settings, and any other that was changed."""
    parts = []
    for name, setting in declared.settings_for(ds).items():
        value = values.get(name, setting.default)
        if value is not None and value != () and (not setting.advanced or value != setting.default):
            parts.append(f"{setting.label.lower()} {_value_text(setting, value)}")
    return ", ".join(parts)


def _value_text(setting: Setting, value: Any) -> str:
    if setting.kind == "stored":
        return "as stored in the recipe"
    if setting.kind == "flag":
        return "on" if value else "off"
    text = setting.text(value)
    return f"{text.replace(':', '–') if setting.columns == ('from', 'to') else text} {setting.unit}".strip()
