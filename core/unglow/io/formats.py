"""The readable formats, in the order in which they are tried."""

from functools import cache

from unglow.errors import UnglowError, did_you_mean
from unglow.io import matlab, netcdf, npy, omnic, opus, sif, spc, spe, wdf, witec, zarr_store
from unglow.io._format import Format

# SPC and SPE have next to no signature, so they come last.
BINARY = tuple(
    module.FORMAT for module in (wdf, witec, opus, omnic, sif, matlab, npy, netcdf, zarr_store, spe, spc)
)


@cache
def formats() -> dict[str, Format]:
    """Every format, by name."""
    from unglow.io import text

    return {declared.name: declared for declared in (*BINARY, *text.FORMATS)}


def format_named(name: str) -> Format:
    """The format that the `format` option asks for."""
    if name not in formats():
        raise UnglowError(f"unknown format {name!r}; {did_you_mean(name, formats())}")
    return formats()[name]
