"""Runs `unglow serve` for a test or a benchmark, on loopback."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    temporary: Path  # where it keeps uploads and downloads
    log: Path


def wait_until(condition, seconds=180):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def served(*arguments, env=None):
    """Yields a running server, and fails if it logged a traceback."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        log, temporary = Path(name, "log"), Path(name, "temporary")
        temporary.mkdir()
        command = [
            sys.executable,
            "-m",
            "unglow",
            "serve",
            "--port",
            "0",
            "--no-browser",
            *map(str, arguments),
        ]
        environment = os.environ | {"TMPDIR": str(temporary), "UNGLOW_PRECOMPILE": "0"} | (env or {})
        with log.open("wb") as stream:
            process = subprocess.Popen(command, stdout=stream, stderr=stream, env=environment)

        def logged():
            return log.read_text(errors="replace")

        def address():
            assert process.poll() is None, logged()
            return re.search(r"running at (\S+) ", logged())

        try:
            yield Server(wait_until(address)[1], process, temporary, log)
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()
                print(logged())
        assert "Traceback" not in logged()
