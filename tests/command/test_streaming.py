import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr

import unglow
from servers import free_port, wait_until
from unglow import streaming

RECIPE = unglow.Recipe(["despike", ("mollifier", {"iterations": 1}), "normalise"])


def assert_as_in_memory(output, source, recipe=RECIPE):
    found, expected = unglow.read(output), recipe.apply(unglow.read(source))
    xr.testing.assert_equal(found, expected)
    assert {n: v.dtype for n, v in found.items()} == {n: v.dtype for n, v in expected.items()}
    assert found.attrs["recipe"] == expected.attrs["recipe"]


@pytest.fixture
def correct(command, map_file):
    RECIPE.save("lab.toml")
    return lambda output, *flags: command("correct", map_file, "--recipe", "lab.toml", "-o", output, *flags)


@pytest.fixture
def writes(monkeypatch):
    """Counts the chunks written, and presses Ctrl+C after `writes.allowed` of them."""
    write_chunk = streaming._write_chunk

    def counted(*arguments):
        if counted.count >= counted.allowed:
            raise KeyboardInterrupt
        write_chunk(*arguments)
        counted.count += 1

    counted.count, counted.allowed = 0, 10**6
    monkeypatch.setenv("UNGLOW_THREADS", "1")
    monkeypatch.setattr(streaming, "_write_chunk", counted)
    return counted


@pytest.mark.parametrize("output", ["out.zarr", "out.nc"])
def test_an_interrupted_run_leaves_no_result_and_continues(correct, map_file, writes, output):
    status, _, errors = correct("whole.zarr")
    assert status == 0 and "mollifier: the last iteration" in errors
    total, writes.count, writes.allowed = writes.count, 0, 30
    assert correct(output)[0] == 130
    assert not Path(output).exists()
    (draft,) = Path().glob(".*.unfinished/*.zarr")
    with pytest.raises(unglow.UnglowError, match="unfinished"):
        unglow.read(draft)
    writes.allowed = 10**6
    status, _, errors = correct(output)
    assert status == 0 and "Continuing" in errors
    assert writes.count == total > 30
    assert_as_in_memory(output, map_file)
    assert "mollifier: the last iteration" in unglow.read(output).attrs["notices"]
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("change", ["input", "recipe"])
def test_another_input_or_recipe_starts_afresh(correct, map_file, writes, change):
    writes.allowed = 30
    assert correct("out.zarr")[0] == 130
    recipe = RECIPE
    if change == "input":
        flipped = unglow.read(map_file)["intensity"].values[::-1]
        unglow.write(unglow.spectra(unglow.read(map_file)["wavenumber"], flipped), map_file, overwrite=True)
    else:
        recipe = unglow.Recipe(["despike", ("mollifier", {"iterations": 1, "width": 300}), "normalise"])
        recipe.save("lab.toml", overwrite=True)
    writes.allowed = 10**6
    assert "Continuing" not in correct("out.zarr")[2]
    assert_as_in_memory("out.zarr", map_file, recipe)
    assert not list(Path().glob(".*"))


def test_a_cluster_gives_the_whole_result_though_a_worker_is_killed(correct, map_file, monkeypatch, tmp_path):
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    loopback = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *words, *loopback]))
            stack.callback(process.kill)
            return process

        start("scheduler", "--host", address)
        alone = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--local-directory",
            tmp_path / "dask",
        ]
        workers = [start("worker", address, *alone) for _ in range(2)]
        with Client(address, timeout=180) as client:
            wait_until(lambda: len(client.nthreads()) == 2)
        compute, killed_at = streaming.Stream.compute, []

        def compute_and_kill(stream, progress, client):
            def advance(fraction):
                if not killed_at:
                    workers[0].kill()
                    killed_at.append(len(list(Path().glob(".*.unfinished/done/*"))) / stream._total)

            return compute(stream, advance, client)

        monkeypatch.setattr(streaming.Stream, "compute", compute_and_kill)
        status, _, errors = correct("out.zarr", "--scheduler", address)
    assert status == 0, errors
    assert 0 < killed_at[0] < 1
    assert_as_in_memory("out.zarr", map_file)
