"""The excitation-emission maps that fluorometers export."""

import re

import numpy as np

from unglow.io.text._hints import Hints
from unglow.io.text._settings import first_number
from unglow.io.text._shapes import numbers_in
from unglow.io.text._spectra import Spectra
from unglow.io.text._table import Table
from unglow.io.text._table_format import TableFormat

_EMISSION_DOWN = Hints(orientation="columns", unit="nm", is_eem=True)
_WAVELENGTHS = r"([2-9]\d\d([.,]\d+)?[\t,;] *){3}"


def _cary(spectra: Spectra, table: Table) -> None:
    """Take the excitations from the log, if the scans were renamed, or turn excitation scans."""
    if spectra.excitations is not None or spectra.axis is None or not spectra.labels:
        return
    emissions = numbers_in([label.rpartition("_EM_")[2] for label in spectra.labels])
    if emissions is not None and all("_EM_" in label for label in spectra.labels):
        spectra.excitations, spectra.axis = spectra.axis, emissions
        spectra.intensity = spectra.intensity.T
        return
    logged = (re.match(r"Ex\. Wavelength \(nm\)(.*)", line) for line in table.notes)
    excitations = [first_number(found[1]) for found in logged if found]
    if len(set(excitations) - {None}) == len(excitations) == len(spectra.intensity):
        spectra.excitations = np.array(excitations, float)


EEM_FORMATS = (
    TableFormat(
        name="cary-eem",
        title="Cary Eclipse CSV",
        extensions=(".csv",),
        signature=r"\A.*\n(\W?wavelength \(nm\)\W+intensity \(a\.u\.\)\W*)",
        hints=_EMISSION_DOWN,
        refine=_cary,
    ),
    TableFormat(
        name="aqualog-eem",
        title="Horiba Aqualog EEM",
        extensions=(".dat",),
        signature=rf"\Asample - blank|\Awavelength\t(?=[2-9]\d\d\b.*\t[23]\d\d$){_WAVELENGTHS}",
        hints=_EMISSION_DOWN,
    ),
    TableFormat(
        name="hitachi-eem",
        title="Hitachi EEM",
        extensions=(".txt",),
        signature=r"^(ex|em) +start wl:|^\W?(ﾃﾞｰﾀﾘｽﾄ|データリスト)",
        marker="data points|ﾃﾞｰﾀﾘｽﾄ|データリスト",
        hints=_EMISSION_DOWN,
    ),
    TableFormat(
        name="jasco-eem",
        title="JASCO EEM",
        extensions=(".csv", ".txt"),
        real_file_tested=False,
        signature=rf"^xydata[\s,;]*\n[^\d\n]*[\t,;] *{_WAVELENGTHS}",
        marker="XYDATA",
        hints=_EMISSION_DOWN,
    ),
    TableFormat(
        name="shimadzu-eem",
        title="Shimadzu EEM",
        extensions=(".txt", ".csv"),
        real_file_tested=False,
        signature=r"^\W?(ex wavelength/em wavelength|em wavelength/ex wavelength|rawdata\W*$)",
        hints=Hints(unit="nm", is_eem=True),
    ),
    TableFormat(
        name="matrix-eem",
        title="FluoroMax and other EEM matrices",
        extensions=(".dat", ".csv"),
        signature=rf"\A(f\d+|s1c?( ?/ ?r1c?)?)\t{_WAVELENGTHS}",
        hints=Hints(unit="nm", is_eem=True),
    ),
)
