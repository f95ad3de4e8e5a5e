import numpy as np
import xarray as xr

import unglow

LINES = (390.9, 651.6, 797.2, 857.9, 1168.5, 1236.8, 1323.9, 1561.5, 1648.4)  # of acetaminophen


def test_calibrations_are_made_and_then_applied(command):
    pixels = np.arange(1024.0)
    shifts = 300 + 1.6 * pixels - 1e-4 * pixels**2
    peaks = sum(900 * np.exp(-(((shifts - line) / 4) ** 2)) for line in LINES)
    noise = np.random.default_rng(0).normal(size=pixels.size)
    unglow.write(unglow.spectra(pixels, 100 + peaks + noise, unit="pixel"), "tablet.nc")
    unglow.write(unglow.spectra(pixels, 5000 + pixels + noise, unit="pixel"), "glass.nc")
    status, output, _ = command("calibrate", "tablet.nc", "--standard", "acetaminophen", "-o", "shift.toml")
    assert status == 0 and "Residual" in output
    assert (
        command("calibrate", "glass.nc", "--standard", "SRM 2241", "--shift", "shift.toml", "-o", "r.toml")[0]
        == 0
    )
    steps = [
        "--set",
        "calibrate_intensity.calibration=r.toml",
        "--set",
        "calibrate_shift.calibration=shift.toml",
    ]
    assert command("correct", "tablet.nc", "--method", "snip", *steps, "-o", "out.nc")[0] == 0
    result = unglow.read("out.nc")
    np.testing.assert_allclose(result["wavenumber"], shifts, atol=1)
    applied = [name for name, _ in unglow.Recipe.loads(result.attrs["recipe"]).steps]
    assert applied == ["calibrate_shift", "calibrate_intensity", "snip"]


def test_a_library_is_distilled_and_then_used(command):
    ds = unglow.example("map").isel(y=slice(0, 48, 4), x=slice(0, 64, 4))
    unglow.write(ds, "map.nc")
    assert (
        command(
            "library", "map.nc", "--distil", "--set", "clusters=3", "--set", "keep=1", "-o", "library.toml"
        )[0]
        == 0
    )
    assert (
        command("correct", "map.nc", "--method", "mrf", "--set", "library=library.toml", "-o", "o.nc")[0] == 0
    )
    expected = unglow.correct(ds, "mrf", library=unglow.Library.build(ds, clusters=3, keep=1))
    xr.testing.assert_allclose(unglow.read("o.nc")["baseline"], expected["baseline"])


def test_a_bleached_background_is_measured_and_then_tried_on_the_bench(command):
    series, truth = unglow.example("series"), unglow.example("spectrum")["true_signal"]
    unglow.write(series, "series.nc")
    unglow.write(truth, "clean.nc")
    assert command("background", "series.nc", "--average", "2", "-o", "glow.nc")[0] == 0
    glow = unglow.bleaching_background(series, average=2)
    xr.testing.assert_allclose(unglow.read("glow.nc")["intensity"], glow["intensity"])
    output = command("compare", "clean.nc", "--method", "arpls", "--background", "glow.nc", "--ratio", "0.5")[
        1
    ]
    error = unglow.bench(truth, "arpls", background=glow, ratio=0.5)["baseline_rmse"].item()
    assert f"{error:.4g}" in output


def test_water_content_is_printed_and_written(command):
    ds = unglow.example("high-wavenumber")
    unglow.write(ds, "tissue.nc")
    expected = unglow.water_content(ds, r=3)
    assert f"{float(expected.mean()):.1f}%" in command("water", "tissue.nc", "--r", "3", "-o", "o.nc")[1]
    xr.testing.assert_allclose(unglow.read("o.nc")["water_content"], expected)
