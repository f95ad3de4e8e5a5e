"""Damage good files at random and check that `read` opens or refuses each, quickly and cleanly.

    python tools/fuzz.py --seconds 300 [--seed 0] [--keep FOLDER] [MORE FILES OR FOLDERS...]

Reading happens in a worker process, so a crash or a hang is a finding like any other. Findings are
saved under --keep; turn each into a test.
"""

import argparse
import gzip
import multiprocessing
import random
import re
import shutil
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

import unglow

ROOT = Path(__file__).parents[1]
LARGEST_SEED, CPU_SECONDS, HANG_SECONDS, PEAK_BYTES = 400_000, 5, 60, 200e6
WORDS = (
    b"\xff\xff\xff\x7f",
    b"\xff" * 8,
    bytes(4),
    b"\0\0\0\x10",
    b"\0\0\xc0\x7f",
    b"\1\0\0\0",
    b"\0\0\x80\x4e",
)
TOKENS = (
    b"999999999",
    b"1e999",
    b"-1",
    b"0",
    b"nan",
    b"",
    b'"',
    b"\n",
    b",",
    b"[" * 3000,
    b"s999999999",
    b" " * 9000,
)


def seeds(more: list[Path], folder: Path) -> dict[str, bytes]:
    """Small files of every format that we can build or write, and those given."""
    sys.path.insert(0, str(ROOT / "tests" / "io"))
    from instrument_files import AXIS, rows, samples

    from unglow.io.writing import EXTENSIONS

    ds = unglow.spectra(AXIS, rows(6).reshape(2, 3, -1))
    for extension in EXTENSIONS:
        unglow.write(ds, folder / f"ours{extension}")
    shutil.make_archive(str(folder / "store"), "zip", folder / "ours.zarr")
    ds.to_netcdf(folder / "classic.nc", engine="scipy")
    np.savez(folder / "arrays.npz", wavenumber=AXIS, counts=rows(3))
    np.save(folder / "table.npy", np.vstack([AXIS, rows(3)]))
    np.savetxt(folder / "table.txt", np.vstack([AXIS, rows(3)]).T, header="shift a b c")
    paths = [path for given in (folder, *more) for path in (given, *given.glob("*"), *given.glob("*/*"))]
    files = (path for path in paths if path.is_file() and ".zarr" not in str(path))
    found = {path.name: path.read_bytes() for path in files if 0 < path.stat().st_size < LARGEST_SEED}
    return samples() | found | {"table.gz": gzip.compress(found["table.txt"])}


def damaged(data: bytes, choice: random.Random) -> bytes:
    for _ in range(choice.choice((1, 1, 2, 5))):
        # Headers matter most, so half the damage falls near the start.
        at = choice.randrange(min(len(data), choice.choice((600, 5000, len(data), len(data)))) or 1)
        way = choice.randrange(6)
        if way == 0:
            data = data[:at] + choice.randbytes(1) + data[at + 1 :]
        elif way in (1, 2):
            word, at = choice.choice(WORDS), at - at % 2
            data = data[:at] + word + data[at + len(word) :]
        elif way == 3 and (number := re.compile(rb"[\d.]+").search(data, at)):
            data = data[: number.start()] + choice.choice(TOKENS) + data[number.end() :]
        elif way == 4:
            data = data[:at] + data[at + choice.choice((1, 30, len(data))) :]
        else:
            data = data[:at] + data[at : at + 40] * choice.choice((2, 200)) + data[at:]
    return data


def judge(path: Path) -> str:
    """ "opened", "refused", or what is wrong."""
    tracemalloc.reset_peak()
    started = time.process_time()
    try:
        ds = unglow.read(path)
        ascending = (np.diff(ds[ds["intensity"].dims[-1]]) > 0).all()
        outcome = "opened" if ascending else "the axis does not ascend"
    except unglow.UnglowError as error:
        outcome = "refused" if str(error).isprintable() and len(str(error)) < 700 else "an unclear message"
        outcome = "out of memory" if "fit in memory" in str(error) else outcome
    if tracemalloc.get_traced_memory()[1] > PEAK_BYTES:
        return "much memory"
    return "slow" if time.process_time() - started > CPU_SECONDS else outcome


def serve(line: Connection, warm_up: list[Path]) -> None:
    warnings.simplefilter("ignore")
    for path in warm_up:
        unglow.read(path)
    tracemalloc.start()
    line.send("ready")
    while True:
        line.send(judge(line.recv()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("more", nargs="*", type=Path, help="further good files, or folders of them")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, default=Path("fuzz-findings"))
    arguments = parser.parse_args()
    choice, outcomes = random.Random(arguments.seed), Counter[str]()
    context, worker = multiprocessing.get_context("spawn"), None
    with tempfile.TemporaryDirectory() as scratch:
        good = seeds(arguments.more, Path(scratch))
        warm_up = sorted(Path(scratch).iterdir())
        end = time.monotonic() + arguments.seconds
        while time.monotonic() < end:
            if worker is None:
                line, far_end = context.Pipe()
                worker = context.Process(target=serve, args=(far_end, warm_up), daemon=True)
                worker.start()
                far_end.close()
                line.recv()
            name = choice.choice(sorted(good))
            path = Path(scratch) / f"{outcomes.total()}-{name}"
            path.write_bytes(damaged(good[name], choice))
            line.send(path)
            try:
                outcome = line.recv() if line.poll(HANG_SECONDS) else "hang"
            except EOFError:
                outcome = "crash"
            outcomes[outcome] += 1
            if outcome not in ("opened", "refused"):
                arguments.keep.mkdir(exist_ok=True)
                print(outcome, shutil.copy(path, arguments.keep), flush=True)
                worker.kill()
                worker.join()
                worker = None
            path.unlink()
    if worker is not None:
        worker.kill()
    print(dict(outcomes))
    return int(bool(outcomes.keys() - {"opened", "refused"}))


if __name__ == "__main__":
    sys.exit(main())
