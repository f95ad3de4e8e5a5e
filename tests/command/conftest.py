import numpy as np
import pytest

import unglow
from unglow.cli import main

AXIS = np.linspace(400, 1800, 200)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def spectrum_file(tmp_path):
    """Writes a two-column text file, different for each seed."""

    def write(name, seed=0):
        noise = np.random.default_rng(seed).normal(size=AXIS.size)
        counts = 500 + AXIS / 5 + 200 * np.exp(-(((AXIS - 1000) / 15) ** 2)) + noise
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, np.column_stack([AXIS, counts]))
        return path

    return write


@pytest.fixture
def map_file(tmp_path, monkeypatch):
    """A small map that the command takes for a large one, of twelve chunks."""
    monkeypatch.setattr("unglow.cli.inputs.LARGE_BYTES", 1000)
    monkeypatch.setattr("unglow.io._stored_rows.CHUNK_VALUES", 2 * 10 * AXIS.size)
    counts = np.random.default_rng(1).poisson(500 + AXIS + 300 * (abs(AXIS - 1000) < 20), (23, 10, AXIS.size))
    counts[7, 4, 50] += 20000
    unglow.write(unglow.spectra(AXIS, counts.astype("float32")), tmp_path / "map.nc")
    return tmp_path / "map.nc"
