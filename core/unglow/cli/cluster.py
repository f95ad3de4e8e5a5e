"""`--scheduler`: the connection to a dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from unglow import __version__
from unglow.cli.console import tell
from unglow.errors import UnglowError


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the cluster at `address`, once it has a worker; None without an address."""
    if address is None:
        yield None
        return
    from distributed import Client, KilledWorker
    from distributed.comm import CommClosedError

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise UnglowError(
            f"no dask scheduler answers at {address}; start one with 'dask scheduler'"
        ) from error
    try:
        if not client.nthreads():
            tell(f"Waiting for a worker to join {address}.")
            client.wait_for_workers(1)
        _check_workers(client)
        yield client
    except (KilledWorker, CancelledError, CommClosedError) as error:
        cause = "workers keep dying" if isinstance(error, KilledWorker) else "the scheduler went away"
        raise UnglowError(
            f"the cluster failed: {cause}; the same command continues where it stopped"
        ) from error
    finally:
        with suppress(OSError):
            client.close(timeout=5)


def _check_workers(client: Any) -> None:
    """Another version would give other numbers than the result's recipe says."""

    def version() -> str:  # defined here, so that it travels whole to a worker that lacks Unglow
        try:
            import unglow
        except ImportError:
            return "no Unglow"
        return f"Unglow {unglow.__version__}"

    for worker, found in client.run(version, on_error="ignore").items():
        if found != f"Unglow {__version__}":
            raise UnglowError(
                f"the worker {worker} has {found}; install Unglow {__version__} on every worker"
            )
