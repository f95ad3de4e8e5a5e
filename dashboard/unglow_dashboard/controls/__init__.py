"""The page's controls and text. They update without making Bokeh lay out the plots again."""

from unglow_dashboard.controls import fields
from unglow_dashboard.controls.form import Form
from unglow_dashboard.controls.layout import Card, panel_box, row, stack
from unglow_dashboard.controls.settings_form import SettingsForm
from unglow_dashboard.controls.stored_picker import StoredPicker
from unglow_dashboard.controls.text import Html, Note, table
from unglow_dashboard.controls.theme import STYLE

__all__ = [
    "STYLE",
    "Card",
    "Form",
    "Html",
    "Note",
    "SettingsForm",
    "StoredPicker",
    "fields",
    "panel_box",
    "row",
    "stack",
    "table",
]
