"""The XML export of Horiba LabSpec 6."""

import math
import re
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._format import Format, Source
from unglow.io.options import ReadOptions
from unglow.io.text._decoding import decode, preview
from unglow.io.text._keys import place
from unglow.io.text._names import POSITIONS, position_unit, refuse_foreign_unit, spectral_unit
from unglow.io.text._settings import exposure_s, laser_nm
from unglow.io.text._spectra import Spectra, Values

# LabSpec names each element by a number.
_AXES, _KIND, _UNIT, _ARRAY = "0x7B697861", "0x6D707974", "0x7C696E75", "0x7D6CD4DB"
_NAME, _VALUE, _EXACT_VALUE = "0x6D6D616E", "0x7D6C61DB", "0x8736F70"


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data, notices = decode(source.read(), options.encoding)
    if b"<!DOCTYPE" in data:  # the only place where entities could be declared
        raise UnglowError("the XML declares a document type, which LabSpec never writes")
    try:
        root = fromstring(data.decode().lstrip())
    except ParseError as error:
        raise UnglowError(f"the XML is cut or damaged: {error}") from None
    axes = root.findall(f"./LSX_Tree//LSX[@ID='{_AXES}']/LSX")
    rows = [_numbers(row) for row in root.findall("./LSX_Matrix/LSX_Row")]
    if len(axes) < 2 or not rows:
        raise UnglowError("the XML holds no spectra; export a spectrum or a map")
    if len({row.size for row in rows}) > 1:
        raise UnglowError("the rows of the XML differ in length; the file is damaged")
    _, spectral, *moving = axes
    unit = _text(spectral, _UNIT)
    if not options.unit:
        refuse_foreign_unit(unit)
    settings = _settings(root)
    spectra = Spectra(
        np.array(rows),
        _numbers(_child(spectral, _ARRAY)),
        spectral_unit(unit),
        laser_nm=laser_nm(settings),
        exposure_s=exposure_s(settings),
        metadata=settings,
        notices=notices,
    )
    _place(spectra, moving)
    return spectra.assemble(options)


def _place(spectra: Spectra, axes: list[Element]) -> None:
    steps = [_numbers(_child(axis, _ARRAY)) for axis in axes]
    count, planned = len(spectra.intensity), math.prod(values.size for values in steps)
    if axes and count != planned and any(values.size != count for values in steps):
        raise UnglowError(f"the axes have {planned} positions but there are {count} spectra")
    if count == planned:
        # The first axis runs fastest.
        steps = [grid.ravel() for grid in np.meshgrid(*steps[::-1], indexing="ij")][::-1]
    for axis, values in zip(axes, steps, strict=True):
        kind = re.sub(r"^([xyz])a$", r"\1", _text(axis, _KIND).lower())
        if kind in POSITIONS:
            place(spectra, kind, values, position_unit(_text(axis, _UNIT)))
        else:
            spectra.labels = [f"{value:g} {_text(axis, _UNIT)}".strip() for value in values]


def _settings(root: Element) -> dict[str, str]:
    settings: dict[str, str] = {}
    for entry in root.findall(f".//LSX[@ID='{_NAME}']/.."):
        name = _text(entry, _NAME)
        exact = name.startswith("Laser (") and _text(entry, _EXACT_VALUE)
        settings.setdefault(name, exact or _text(entry, _VALUE))
    return settings


def _child(parent: Element, identifier: str) -> Element:
    return next((c for c in parent if c.get("ID") == identifier), Element("missing"))


def _text(parent: Element, identifier: str) -> str:
    return (_child(parent, identifier).text or "").strip()


def _numbers(element: Element) -> Values:
    try:
        return np.array((element.text or "").replace(",", ".").split(), float)
    except ValueError as error:
        raise UnglowError(f"the XML is damaged: {error}") from None


LABSPEC_XML = Format(
    name="labspec-xml",
    title="Horiba LabSpec XML",
    extensions=(".xml",),
    sniff=lambda source: "<LSX_Data" in preview(source.head)[:1000],
    read=_read,
    real_file_tested=True,
    options=("encoding",),
)
