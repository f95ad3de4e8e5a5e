"""Spectra are placed by stage position. Each spectrum holds its own number, so none can hide."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instrument_files import rows, wdf
from numpy.testing import assert_allclose, assert_array_equal

import unglow
from unglow.io import _stored_rows
from unglow.io._assemble import assemble
from unglow.io.options import ReadOptions


def placed(**stage):
    count = len(next(iter(stage.values())))
    numbered = np.repeat(np.arange(count, dtype=float)[:, None], 2, axis=1)
    return assemble(numbered, [1, 2], "1/cm", ReadOptions(), positions=stage)["intensity"][..., 0]


@given(
    shape=st.tuples(st.integers(2, 30), st.integers(2, 30)),
    steps=st.tuples(*[st.sampled_from([0.1, -0.37, 5, -200])] * 2),
    jitter=st.sampled_from([0, 1e-6, 0.02, 0.15]),
    seed=st.integers(0, 99),
)
def test_any_order_of_a_grid_gives_the_same_map(shape, steps, jitter, seed):
    random, count = np.random.default_rng(seed), shape[0] * shape[1]
    jitter = jitter if count >= 16 else min(jitter, 0.02)
    cells = np.divmod(random.permutation(count), shape[1])
    y, x = (
        9e3 + step * (at + random.uniform(-jitter, jitter, count))
        for step, at in zip(steps, cells, strict=True)
    )
    image = placed(x=x, y=y)
    assert image.dims == ("y", "x")
    truth = np.empty(shape)
    truth[cells] = np.arange(count)
    assert_array_equal(image, truth[:: int(np.sign(steps[0])), :: int(np.sign(steps[1]))])


@given(count=st.integers(6, 200), seed=st.integers(0, 999))
def test_scattered_points_keep_their_positions(count, seed):
    x, y = np.random.default_rng(seed).uniform(0, 100, (2, count))
    points = placed(x=x, y=y)
    assert points.dims == ("position",)
    assert_array_equal([points["x"], points["y"]], [x, y])


STEPS = np.arange(12.0)
WOBBLE = np.random.default_rng(0).normal(0, 0.02, 12)


@pytest.mark.parametrize(
    ("stage", "sizes"),
    [
        ({"x": STEPS, "y": 0 * STEPS}, {"position": 12}),
        ({"x": STEPS, "y": WOBBLE}, {"position": 12}),
        ({"x": STEPS, "y": 2 * STEPS}, {"position": 12}),
        ({"x": STEPS[:2], "y": STEPS[:2]}, {"position": 2}),
        ({"x": STEPS % 3, "y": STEPS // 3 % 2}, {"position": 12}),
        ({"x": 0 * STEPS, "y": 0 * STEPS, "z": -STEPS}, {"z": 12}),
        ({"x": WOBBLE, "y": WOBBLE[::-1], "z": STEPS}, {"z": 12}),
        ({"x": STEPS % 3, "y": STEPS // 3, "z": WOBBLE}, {"y": 4, "x": 3}),
        ({"x": STEPS % 3, "y": STEPS // 3 % 2, "z": STEPS // 6}, {"z": 2, "y": 2, "x": 3}),
        ({"x": STEPS % 3, "y": 0 * STEPS, "z": STEPS // 3}, {"z": 4, "y": 1, "x": 3}),
        ({"x": (STEPS % 4) ** 3, "y": STEPS // 4}, {"y": 3, "x": 4}),
        ({"x": 0 * STEPS, "y": 0 * STEPS}, {"sample": 12}),
    ],
)
def test_kinds_of_scan(stage, sizes):
    data = placed(**stage)
    assert dict(data.sizes) == sizes
    for name, values in stage.items():
        assert_allclose(data[name].broadcast_like(data), values[data.values.astype(int)])


def test_a_round_map_has_empty_corners():
    y, x = np.nonzero(np.hypot(*np.mgrid[-10:11, -10:11]) <= 10)
    image = placed(x=x, y=y)
    assert image.shape == (21, 21)
    assert image.count() == x.size


def test_stray_positions_lose_no_spectrum():
    y, x = np.divmod(np.arange(42.0), 6)
    y[36:] = [0.3, 0.9, 1.4, 2.2, 3.7, 4.1]
    ds = assemble(rows(42), None, None, ReadOptions(), positions={"x": x, "y": y})
    assert ds.sizes["position"] == 42
    assert "6 of 42 positions lie off the 6x6 grid" in ds.attrs["notices"]
    grid = assemble(rows(42), None, None, ReadOptions(shape=(6, 6)), positions={"x": x, "y": y})
    assert_array_equal(grid["intensity"], rows(36).reshape(6, 6, -1))


def test_repeated_x_is_averaged_with_a_notice():
    ds = assemble([1, 2, 3, 5, np.nan, 7], [10, 20, 30, 20, 30, 40], "1/cm", ReadOptions())
    assert_array_equal(ds["wavenumber"], [10, 20, 30, 40])
    assert_array_equal(ds["intensity"], [1, 3.5, 3, 7])
    assert "averaged" in ds.attrs["notices"]


@pytest.mark.parametrize("lazy", [False, True])
def test_an_aborted_serpentine_scan_has_nan_pixels(tmp_path, monkeypatch, lazy):
    monkeypatch.setattr(_stored_rows, "CHUNK_VALUES", 45)
    y, x = np.divmod(np.arange(10), 4)
    (tmp_path / "scan.wdf").write_bytes(wdf(rows(10), planned=16, x=np.where(y % 2, 3 - x, x), y=y))
    ds = unglow.read(tmp_path / "scan.wdf", lazy=lazy)
    assert ds["intensity"].chunks == (((1, 1, 1), (3, 1), (15,)) if lazy else None)
    assert ds["intensity"].dtype == np.float32
    sent = pickle.loads(pickle.dumps(ds))  # as a cluster does
    assert_array_equal(sent["intensity"][..., 0] // 100, [[0, 1, 2, 3], [7, 6, 5, 4], [8, 9, np.nan, np.nan]])
    assert "10 of 16 planned" in ds.attrs["notices"]
