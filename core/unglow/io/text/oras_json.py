"""The JSON files of ORAS, the acquisition program of the ORPL project."""

import json
from typing import Any

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._format import Format, Source, choose
from unglow.io.options import ReadOptions
from unglow.io.text._decoding import decode, preview
from unglow.io.text._settings import first_number
from unglow.io.text._spectra import Spectra, Values


def _sniff(source: Source) -> bool:
    return preview(source.head).lstrip().startswith(("{", "[{", "[\n"))


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data, notices = decode(source.read(), options.encoding)
    try:
        content = json.loads(data)
    except json.JSONDecodeError as error:
        raise UnglowError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); "
            "the file is cut or damaged"
        ) from None
    except RecursionError:
        raise UnglowError("the JSON is nested too deeply to be spectra") from None
    records = content if isinstance(content, list) else [content]
    if not records or not all(isinstance(r, dict) and "RawSpectra" in r for r in records):
        raise UnglowError("the JSON has no RawSpectra; only the JSON files of ORAS can be read")
    names = [str(number) for number in range(len(records))]
    chosen = choose(names, options.dataset)
    record = records[chosen]
    settings = {key: str(v) for key, v in record.items() if isinstance(v, str | int | float)}
    milliseconds = first_number(settings.get("ExpTime"))
    spectra = Spectra(
        np.atleast_2d(_numbers(record, "RawSpectra").T),  # stored as pixels x accumulations
        None,
        None,
        series="accumulation",
        laser_nm=first_number(settings.get("Wavelength")),
        exposure_s=milliseconds and milliseconds / 1000,
        metadata=settings,
        notices=notices,
        used={"dataset": names[chosen]},
        choices={"dataset": names},
    )
    if record.get("Background"):
        spectra.dark, spectra.dark_exposure_s = _numbers(record, "Background"), spectra.exposure_s
        if spectra.dark.size != spectra.intensity.shape[1]:
            raise UnglowError(
                f"Background has {spectra.dark.size} values but each of RawSpectra has "
                f"{spectra.intensity.shape[1]}; the file is damaged"
            )
    return spectra.assemble(options)


def _numbers(record: dict[str, Any], key: str) -> Values:
    try:
        values = np.array(record[key], float)
    except (ValueError, TypeError, OverflowError):
        values = np.empty(())
    if values.ndim not in (1, 2):
        raise UnglowError(f"{key} is not a table of numbers with rows of one length")
    return values


ORAS_JSON = Format(
    name="oras-json",
    title="ORAS JSON",
    extensions=(".json",),
    sniff=_sniff,
    read=_read,
    real_file_tested=True,
    options=("dataset", "encoding"),
)
