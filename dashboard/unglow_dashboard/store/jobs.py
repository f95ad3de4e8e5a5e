"""Work that must not block the page: run on threads, answered on the page's own."""

import logging
import math
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from unglow.errors import UnglowError
from unglow.parallel import Cancelled, thread_count, watching

_ANSWER_SECONDS = 0.2  # from a user's action to its paint
_LONGEST_PAUSE = 0.5
_ABREAST_SECONDS = 0.06


@dataclass
class _Job:
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    progress: Callable[[float], None] | None
    heavy: bool
    abreast: bool
    cancel: threading.Event = field(default_factory=threading.Event)
    answered: threading.Event = field(default_factory=threading.Event)


def explain(error: Exception) -> str:
    """One line for the page. A fault that is not the user's also goes to the log."""
    if isinstance(error, UnglowError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the computer ran out of memory; close other files, or use 'unglow correct', which streams"
    logging.getLogger("unglow").error("unexpected error", exc_info=error)
    return f"unexpected {type(error).__name__}: {error}"


class Jobs:
    """At most one job runs under each key, and one waits; a newer one takes the waiting one's place.

    Until `attach` is called there is no page to keep responsive, and jobs run at once.
    """

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._schedule: Callable[[Callable[[], None]], Any] | None = None
        self._lock = threading.Lock()
        self._last_asked = -math.inf
        self._running: dict[Hashable, _Job] = {}
        self._waiting: dict[Hashable, _Job] = {}
        self._answers: deque[Callable[[], None]] = deque()

    @property
    def attached(self) -> bool:
        return self._schedule is not None

    @property
    def idle(self) -> bool:
        return not self._running and not self._answers

    def attach(self, schedule: Callable[[Callable[[], None]], Any]) -> None:
        """`schedule` may be called from any thread, and runs its argument on the page's."""
        self._schedule = schedule
        self.post(lambda: None)  # delivers whatever finished while there was no page

    def submit(
        self,
        key: Hashable,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
        *,
        progress: Callable[[float], None] | None = None,
        heavy: bool = False,
        finish: bool = False,
        abreast: bool = False,
    ) -> None:
        """Run `work`, then pass its value to `done` or its error message to `failed`.

        A running job of the same key is cancelled, unless `finish` lets it answer first, as plots that
        follow a slider need. A `heavy` job leaves a core to the page, and gives way to those. Jobs that are
        `abreast` wait a moment for each other, so that the browser paints once for them all.
        """
        job = _Job(work, done, failed or self._report, progress, heavy, abreast)
        if not self.attached:
            self._run(job)
            return
        if finish:
            self._last_asked = time.monotonic()
        else:
            self.cancel(key)
        with self._lock:
            if key in self._running:
                self._waiting[key] = job
                return
            self._running[key] = job
        threading.Thread(target=self._serve, args=(key, job), name="unglow-job", daemon=True).start()

    def cancel(self, key: Hashable) -> None:
        with self._lock:
            self._waiting.pop(key, None)
            if job := self._running.get(key):
                job.cancel.set()

    def close(self) -> None:
        for key in list(self._running):
            self.cancel(key)
        self._schedule = lambda _: self._answers.clear()
        self._answers.clear()

    def post(self, answer: Callable[[], None]) -> None:
        """Run `answer` on the page's thread."""
        if self._schedule is None:
            answer()
            return
        self._answers.append(answer)
        with suppress(AttributeError, RuntimeError):  # the page is gone; the answer waits for the next
            self._schedule(self._deliver)

    def _deliver(self) -> None:
        while self._answers:
            try:
                self._answers.popleft()()
            except Exception as error:
                self._report(explain(error))

    def _serve(self, key: Hashable, job: _Job | None) -> None:
        if job and job.heavy and sys.platform == "linux":
            with suppress(OSError):  # Linux alone gives each thread a priority of its own
                os.nice(5)
        while job:
            self._run(job)
            with self._lock:
                if job := self._waiting.pop(key, None):
                    self._running[key] = job
                else:
                    del self._running[key]

    def _give_way(self) -> None:
        """Hold a heavy job back while the page answers its user, but not for good."""
        latest = time.monotonic() + _LONGEST_PAUSE
        while (pause := min(self._last_asked + _ANSWER_SECONDS, latest) - time.monotonic()) > 0:
            time.sleep(pause)

    def _run(self, job: _Job) -> None:
        shown = 0.0

        def answer(callback: Callable[[], None], abreast: bool = False) -> None:
            post = partial(self._post_abreast, job) if abreast and self.attached else self.post
            post(lambda: None if job.cancel.is_set() else callback())

        def progress(fraction: float) -> None:
            nonlocal shown
            if job.heavy and self.attached:
                self._give_way()
            if job.progress and fraction - shown >= 0.04:
                shown = fraction
                answer(partial(job.progress, fraction))

        threads = max(1, thread_count() - 1) if job.heavy and self.attached else None
        try:
            with watching(progress=progress, cancel=job.cancel, threads=threads):
                value = job.work()
        except Cancelled:
            return
        except Exception as error:
            answer(partial(job.failed, explain(error)))
        else:
            answer(partial(job.done, value), job.abreast)

    def _post_abreast(self, job: _Job, answer: Callable[[], None]) -> None:
        self._answers.append(answer)
        job.answered.set()
        with self._lock:
            peers = [peer for peer in self._running.values() if peer.abreast]
        latest = time.monotonic() + _ABREAST_SECONDS
        for peer in peers:
            peer.answered.wait(latest - time.monotonic())
        self.post(lambda: None)
