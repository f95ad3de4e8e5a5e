"""Text formats and Excel, all read through one sniffer."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from unglow.io._format import Format
from unglow.io.text.excel import EXCEL
from unglow.io.text.jcamp import JCAMP
from unglow.io.text.jcamp_export import write_jcamp
from unglow.io.text.labspec_xml import LABSPEC_XML
from unglow.io.text.oras_json import ORAS_JSON
from unglow.io.text.own_csv import OWN_CSV, write_csv
from unglow.io.text.own_excel import write_excel
from unglow.io.text.tables import TABLE_FORMATS

FORMATS: tuple[Format, ...] = (
    EXCEL,
    OWN_CSV,
    JCAMP,
    LABSPEC_XML,
    ORAS_JSON,
    *(table_format.declare() for table_format in TABLE_FORMATS),
)
WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".csv": write_csv,
    ".xlsx": write_excel,
    ".jdx": write_jcamp,
}
