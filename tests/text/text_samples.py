"""Small known spectra, and a way to read text as a file, for the tests of the text formats."""

import tempfile
from pathlib import Path

import numpy as np

import unglow

X = np.round(200 + 3.17 * np.arange(70), 2)
SPECTRA = np.round(np.random.default_rng(0).uniform(100, 5000, (12, X.size)), 1)
Y = SPECTRA[0]


def rows(*columns, separator=","):
    return [separator.join(map(str, cells)) for cells in zip(*columns, strict=True)]


def read_text(content, name="table.txt", **options):
    """Read bytes, a text or a list of lines."""
    if isinstance(content, list):
        content = "\n".join(content) + "\n"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return unglow.read(path, **options)


def assert_holds(ds, intensity, axis=X, dims=("wavenumber",)):
    assert ds.intensity.dims == dims
    np.testing.assert_allclose(ds[dims[-1]], axis, rtol=1e-14)
    np.testing.assert_allclose(ds.intensity, intensity, rtol=1e-14)
