"""How a file was understood, for the command and the page to show."""

from dataclasses import dataclass

import xarray as xr

from unglow.dataset import AXIS_UNITS, axis_of, leading_dims, notices, spectral_dim, spectrum_count
from unglow.io.formats import formats
from unglow.io.options import OPTIONS

_ALWAYS = ("format", "unit", "laser", "shape", "excitations")


@dataclass(frozen=True)
class Description:
    """`facts` are lines to show. The rest is by read option, as text that the option accepts.

    `choices` has every option that applies to this file, with its values if they can be listed,
    and `used` what the options turned out to be.
    """

    facts: dict[str, str]
    used: dict[str, str]
    choices: dict[str, list[str]]
    notices: list[str]

    def __str__(self) -> str:
        lines = [*self.facts.items(), *(("Note", notice) for notice in self.notices)]
        return "\n".join(f"{name:<12}{value}" for name, value in lines)


def describe(ds: xr.Dataset) -> Description:
    """Describe what `read` returned. Nothing is loaded."""
    axis, unit = axis_of(ds), AXIS_UNITS[spectral_dim(ds)]
    found = ds.encoding.get("used", {})
    used = {"format": str(ds.attrs.get("format", "")), **found, "unit": unit}
    declared = formats().get(used["format"])
    if "laser_nm" in ds.attrs:
        used["laser"] = f"{float(ds.attrs['laser_nm']):.6g}"
    if leading_dims(ds) == ("y", "x"):
        used["shape"] = f"{ds.sizes['y']}x{ds.sizes['x']}"

    listed = {"format": list(formats()), **ds.encoding.get("choices", {})}
    applying = {*_ALWAYS, *listed, *(declared.options if declared else ())}
    choices = {
        name: list(listed.get(name, option.choices)) for name, option in OPTIONS.items() if name in applying
    }
    count = spectrum_count(ds)
    sizes = ", ".join(f"{dim}: {ds.sizes[dim]}" for dim in leading_dims(ds))
    facts = {
        "Source": str(ds.attrs.get("source", "")),
        "Format": declared.title if declared else used["format"],
        "Shape": "1 spectrum" if count == 1 else f"{count} spectra ({sizes})",
        "Axis": f"{axis.size} points, {axis.min():.6g} to {axis.max():.6g} {unit}",
        "Laser": f"{used['laser']} nm" if "laser" in used else "",
        "Exposure": f"{float(ds.attrs['exposure_s']):.6g} s" if "exposure_s" in ds.attrs else "",
        "Variables": ", ".join(map(str, ds.data_vars)) if len(ds.data_vars) > 1 else "",
        "Data set": used.get("dataset", "") if len(choices.get("dataset", ())) > 1 else "",
        "Columns": used.get("columns", ""),
        "Spectra in": used.get("orientation", "") if count > 1 else "",
    }
    return Description({name: fact for name, fact in facts.items() if fact}, used, choices, notices(ds))
