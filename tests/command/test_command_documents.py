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
