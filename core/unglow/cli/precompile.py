"""Fills numba's cache from a process of its own, so that no page waits for a compiler."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def in_background() -> Iterator[None]:
    """Compile while the block runs, unless UNGLOW_PRECOMPILE is 0."""
    if os.environ.get("UNGLOW_PRECOMPILE") == "0":
        yield
        return
    # -P: a user's numpy.py in the working folder is not to be run.
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as compiler:
        # Waited for, or it would linger as a zombie for as long as the server runs.
        threading.Thread(target=compiler.wait, daemon=True).start()
        yield


def _compile_everything() -> None:
    import unglow
    from unglow.correction import DEFAULT_COMPARISON

    ds = unglow.example("spectrum")
    # The server starts on the first page's methods from the front, so this starts from the back.
    for name in (*reversed(DEFAULT_COMPARISON), *(name for name in unglow.methods() if "." not in name)):
        with suppress(unglow.UnglowError):  # a method that does not apply to the example
            unglow.compare(ds, name)
    unglow.despike(ds)
    unglow.despike(unglow.example("map"))


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(10)
    _compile_everything()
