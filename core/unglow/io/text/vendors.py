"""The text exports of Raman instruments."""

import re
from dataclasses import replace

import numpy as np

from unglow.errors import UnglowError
from unglow.io.text._hints import Hints
from unglow.io.text._keys import place
from unglow.io.text._names import position_unit, refuse_foreign_unit, spectral_unit
from unglow.io.text._settings import first_number
from unglow.io.text._spectra import Spectra
from unglow.io.text._table import Table
from unglow.io.text._table_format import Settings, TableFormat

_COLUMNS = Hints(orientation="columns", is_eem=False)


def _stated_unit(text: str) -> str | None:
    refuse_foreign_unit(text)
    return spectral_unit(text, text.lower().removesuffix("s"))


def _renishaw(spectra: Spectra, table: Table) -> None:
    # WiRE writes µm and seconds without saying so.
    spectra.notices = [n for n in spectra.notices if not re.match("(Positions|Times) are", n)]


def _labspec_hints(settings: Settings) -> Hints:
    kinds = [settings.get(f"AxisType[{i}]", "") for i in range(5)]
    units = [settings.get(f"AxisUnit[{i}]", "") for i in range(5)]
    if not any(kinds):
        return Hints()
    # The axes are listed fastest first, and their columns stand slowest first.
    moving = [(kind.lower(), unit) for kind, unit in zip(kinds[2:], units[2:], strict=True) if kind]
    unnamed = tuple(
        f"{kind[0] if re.fullmatch('[xyz]a?', kind) else kind} ({unit})" for kind, unit in reversed(moving)
    )
    return Hints(unit=_stated_unit(units[1]), unnamed=unnamed, is_eem=False)


def _labspec(spectra: Spectra, table: Table) -> None:
    if len(spectra.positions) > 1 and "AxisType[3]" in spectra.metadata:
        order = [spectra.metadata[f"AxisType[{i}]"][:1].lower() for i in (3, 2)]
        spectra.notices.append(f"The columns without a heading are taken as {', '.join(order)}.")


def _witec(spectra: Spectra, table: Table) -> None:
    def setting(name: str) -> float | None:
        return first_number(spectra.metadata.get(name))

    count = len(spectra.intensity)
    sizes = {name: int(setting(f"Size{name.upper()}") or 0) for name in "xy"}
    pixels = [re.search(r"\((\d+)/(\d+)\)\s*$", label) for label in spectra.labels or []]
    if pixels and all(pixels):
        x, y = np.array([pixel.groups() for pixel in pixels if pixel], float).T
    elif count > 1 and sizes["x"] * sizes["y"] == count and min(sizes.values()) > 1:
        y, x = np.divmod(np.arange(count, dtype=float), sizes["x"])
    else:
        unit = position_unit(spectra.metadata.get("PositionUnit", ""))
        for name in "xyz" if count == 1 else "":
            if (position := setting(f"Position{name.upper()}")) is not None:
                place(spectra, name, np.array([position]), unit)
        return
    spectra.labels = None
    width, height = setting("ScanWidth"), setting("ScanHeight")
    if width and height and all(sizes.values()):
        unit = position_unit(spectra.metadata.get("ScanUnit", ""))
        place(spectra, "x", x * width / sizes["x"], unit)
        place(spectra, "y", y * height / sizes["y"], unit)
    else:
        spectra.positions, spectra.position_unit = {"x": x, "y": y}, "pixel"


def _andor(spectra: Spectra, table: Table) -> None:
    count = len(spectra.intensity)
    cycle = first_number(spectra.metadata.get("Kinetic Cycle Time (secs)"))
    if cycle and first_number(spectra.metadata.get("Number in Kinetics Series")) == count:
        spectra.times = cycle * np.arange(count, dtype=float)
    spectra.series = "accumulation"


def _ocean(spectra: Spectra, table: Table) -> None:
    # A time series starts each row with the date, and with the milliseconds since 1970.
    stamps = table.values[-len(spectra.intensity) :, min(1, table.width - 1)]
    if 0 in table.texts and (stamps > 1e11).all():
        spectra.times, spectra.labels = (stamps - stamps[0]) / 1000, None
        spectra.notices = [notice for notice in spectra.notices if "taken as labels" not in notice]
    ends = any("end" in line.lower() and ">>>" in line for line in table.notes)
    if not ends and any("begin processed" in line.lower() for line in table.notes):
        line = table.line_of(len(table.values) - 1)
        raise UnglowError(f"the data stop in line {line} without their end mark; the file is cut")


def _rruff(spectra: Spectra, table: Table) -> None:
    for key, value in spectra.metadata.items():
        if re.match("(?i)raman wavelength|instrument settings", key):
            found = re.search(r"(?<!\d)(\d{3,4}(?:\.\d+)?) ?(nm|$)", value)
            spectra.laser_nm = float(found[1]) if found else None


def _sdf(spectra: Spectra, table: Table) -> None:
    spectra.labels, spectra.series = None, "accumulation"
    if "background" in table.names and "background" not in spectra.used.get("columns", ""):
        spectra.dark = table.values[:, table.names.index("background")]
        spectra.choices.pop("columns", None)
        spectra.used.pop("columns", None)
    if spectra.axis is not None and np.array_equal(spectra.axis, np.arange(spectra.axis.size)):
        spectra.unit = "pixel"


VENDORS = (
    TableFormat(
        name="renishaw-text",
        title="Renishaw WiRE text",
        extensions=(".txt",),
        signature=r"\A(#(x|y|z|time)\W+)*#wave\W+#intensity",
        hints=replace(_COLUMNS, unit="1/cm"),
        refine=_renishaw,
    ),
    TableFormat(
        name="labspec-text",
        title="Horiba LabSpec text",
        extensions=(".txt",),
        signature=r"^#(acq\. time|axistype\[)|\A\t{1,3}(-?[\d.,]+\t){500}",
        hints=_labspec_hints,
        refine=_labspec,
    ),
    TableFormat(
        name="witec-text",
        title="WITec text",
        extensions=(".txt",),
        signature=r"^//exported ascii-file|^sizegraph *=|\Ax-axis\b",
        marker=r"\[Data\]",
        stated_rows="SizeGraph",
        hints=lambda s: replace(_COLUMNS, unit=_stated_unit(s.get("XAxisUnit", ""))),
        refine=_witec,
    ),
    TableFormat(
        name="bwtek-text",
        title="B&W Tek text",
        extensions=(".txt", ".csv"),
        signature=r"^file version\W+bw|^intigration times",
        hints=replace(_COLUMNS, intensity=(r"raw data.*", r"dark subtracted.*")),
    ),
    TableFormat(
        name="enlighten-csv",
        title="Wasatch ENLIGHTEN CSV",
        extensions=(".csv",),
        signature=r"^\W?enlighten version|^\W?ccd c0\W",
        exposure_unit="ms",
        hints=Hints(is_eem=False, intensity=("processed", "raw")),
    ),
    TableFormat(
        name="ocean-text",
        title="Ocean Optics text",
        extensions=(".txt",),
        signature=r"^>+begin .*data<+|^data from .* node",
        marker=r">+begin .*data<+",
        hints=lambda s: Hints(
            is_eem=False, unit=_stated_unit(s.get("XAxis mode", "Wavelengths").replace("_", " "))
        ),
        refine=_ocean,
    ),
    TableFormat(
        name="jasco-text",
        title="JASCO text",
        extensions=(".txt", ".csv"),
        signature=r"^origin\W+jasco|^xydata[\s,;]*$",
        marker="XYDATA",
        stated_rows="NPOINTS",
        hints=lambda s: replace(_COLUMNS, unit=_stated_unit(s.get("XUNITS", ""))),
    ),
    TableFormat(
        name="rruff-text",
        title="RRUFF text",
        extensions=(".txt", ".rruff"),
        signature=r"^##rruffid=",
        hints=replace(_COLUMNS, unit="1/cm"),
        refine=_rruff,
    ),
    TableFormat(
        name="oras-sdf",
        title="ORAS SDF",
        extensions=(".sdf",),
        signature=r"^oras_version:|^xaxis,background,",
        exposure_unit="ms",
        hints=replace(_COLUMNS, intensity=(r"accumulation.*",)),
        refine=_sdf,
    ),
    TableFormat(
        name="andor-asc",
        title="Andor Solis ASC",
        extensions=(".asc",),
        signature=r"^exposure time \(secs\):",
        told_by_suffix=True,
        hints=Hints(is_eem=False),
        refine=_andor,
    ),
)
