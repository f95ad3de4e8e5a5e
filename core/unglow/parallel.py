"""Threads, progress and cancelling, for work that splits into blocks of spectra."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any


class Cancelled(Exception):
    """The caller no longer wants the result."""


@dataclass(frozen=True)
class _Watcher:
    progress: Callable[[float], None] | None = None
    cancel: threading.Event | None = None
    threads: int | None = None


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(
    *,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
    threads: int | None = None,
) -> Iterator[None]:
    """Inside the block, work reports the fraction done and raises `Cancelled` once `cancel` is set."""
    token = _watcher.set(_Watcher(progress, cancel, threads))
    try:
        yield
    finally:
        _watcher.reset(token)


def check_cancelled() -> None:
    watcher = _watcher.get()
    if watcher and watcher.cancel and watcher.cancel.is_set():
        raise Cancelled


def thread_count() -> int:
    """The cores this process may use, unless `watching` or UNGLOW_THREADS says otherwise."""
    if (watcher := _watcher.get()) and watcher.threads:
        return watcher.threads
    if (asked := os.environ.get("UNGLOW_THREADS", "")).isdecimal() and int(asked):
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _OneBlasThread:
    """While any of our threads work, BLAS starts none of its own. The limit holds for the whole process."""

    def __init__(self) -> None:
        self._lock, self._users, self._modules = threading.Lock(), 0, 0
        self._libraries: Any = None

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            if not self._users:
                if self._modules != len(sys.modules):  # the search is slow, and only imports add libraries
                    self._libraries, self._modules = ThreadpoolController(), len(sys.modules)
                blas = self._libraries.select(user_api="blas").lib_controllers
                self._before = [(library, library.num_threads) for library in blas]
                self._set([(library, 1) for library in blas])
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._set(self._before)

    def _set(self, counts: list[tuple[Any, int]]) -> None:
        # threadpoolctl lets only the first thread that sets a count set another, until that thread leaves
        # a `with` block. The last of our threads is seldom the first, so an empty block hands control back.
        with self._libraries.select(user_api=[]).limit(limits=1):
            for library, count in counts:
                library.set_num_threads(count)


one_blas_thread = _OneBlasThread()


def run_blocks(work: Callable[[slice], None], count: int, size: int) -> None:
    """Call `work` on every slice of `size` items out of `count`, on several threads."""
    watcher = _watcher.get() or _Watcher()
    blocks = [slice(start, min(start + size, count)) for start in range(0, count, size)]

    def run(block: slice) -> None:
        with watching(cancel=watcher.cancel, threads=1):
            check_cancelled()
            work(block)

    def follow(finished: Iterator[None]) -> None:
        for done, _ in enumerate(finished, 1):
            if watcher.progress:
                watcher.progress(done / len(blocks))

    threads = min(thread_count(), len(blocks))
    if threads <= 1:
        follow(map(run, blocks))
        return
    with one_blas_thread, ThreadPoolExecutor(threads, "unglow") as pool:
        try:
            follow(pool.map(run, blocks))
        finally:
            pool.shutdown(cancel_futures=True)
