"""A batch: jobs go in, and come out in the same order with their outcomes, from the journal or from a pool."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path

import joblib

from hydrail.scenarios import is_compiled
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HOUR
from hydrail.studies.batch.cluster import ClusterPool
from hydrail.studies.batch.jobs import Job, Outcome
from hydrail.studies.batch.journal import Journal, open_journal
from hydrail.studies.batch.options import Options
from hydrail.studies.batch.pools import LocalPool, Pool
from hydrail.studies.results.storage import Folder

# By default a journey may compute for this share of its scheduled time. It usually needs a hundredth of that.
_LIMIT_SHARE, _LEAST_LIMIT_S = 0.2, 120.0
_WAKE_S = 1.0  # an endless wait cannot be interrupted on Windows
_LONG_STUDY_S = 10 * HOUR  # of the train's time in all, which takes a core about half a minute


class Batch:
    """Drives each distinct job once, however often it is asked for."""

    def __init__(self, journal: Journal, pool: Pool, progress: Callable[[float], None] | None, each_s: float) -> None:
        """`each_s` is the scheduled time of a journey."""
        self._journal, self._pool, self._progress = journal, pool, progress
        self._running: dict[Future[Outcome], Job] = {}
        self._each_s = each_s
        self._driven = 0
        self.to_drive = 0
        """The jobs still to come, as far as is known. The caller sets it, for the progress."""
        self.resumed = 0
        """The jobs so far that an earlier command had finished."""

    def outcomes(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome. Jobs are taken only as workers come free."""
        waiting: deque[Job] = deque()
        for job in jobs:
            waiting.append(job)
            self._start(job)
            while waiting and waiting[0].key in self._journal:
                yield waiting[0], self._journal[waiting.popleft().key]
        for job in waiting:
            while job.key not in self._journal:
                self._collect()
            yield job, self._journal[job.key]

    def recall(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """The same once more, for jobs that are done."""
        return ((job, self._journal[job.key]) for job in jobs)

    def _start(self, job: Job) -> None:
        if job.key in self._journal or any(job.key == other.key for other in self._running.values()):
            self.resumed += job.key in self._journal.inherited
            self.to_drive -= 1
            return
        if self.to_drive * self._each_s >= _LONG_STUDY_S:
            _say_how_to_compile()
        while len(self._running) >= self._pool.room():
            self._collect()
        self._running[self._pool.submit(job)] = job

    def _collect(self) -> None:
        for future in wait(self._running, _WAKE_S, FIRST_COMPLETED).done:
            job = self._running.pop(future)
            self._journal[job.key] = self._pool.result(job, future)
            self._driven, self.to_drive = self._driven + 1, self.to_drive - 1
            if self._progress:
                self._progress(self._driven / (self._driven + max(self.to_drive, 0)))


@cache
def _say_how_to_compile() -> None:
    """Once in a process, on standard error unless the program has set up its own logging."""
    if not is_compiled():
        logging.getLogger("hydrail").warning(
            "note: long studies are quicker with the tick compiled; install with HYDRAIL_COMPILE=1 pip install ."
        )


@contextmanager
def open_batch(
    kind: str, files: Iterable[str], identity: Mapping[str, str], journey: Journey, options: Options
) -> Iterator[Batch]:
    """A batch that has its folder to itself, and is sure that it can write these files there at the end."""
    scheduled = journey.calls[-1].arrive - journey.calls[0].depart
    limit = float(options.time_limit_s or max(round(_LIMIT_SHARE * scheduled), _LEAST_LIMIT_S))
    folder = None if options.out is None else Path(options.out)
    with ExitStack() as stack:
        if folder:
            Folder(folder, kind).claim(["summary.json", "scenario.toml", *files])
        journal = stack.enter_context(open_journal(folder, identity, limit))
        pool: Pool
        if options.scheduler:
            pool = stack.enter_context(closing(ClusterPool(options.scheduler, options.workers, limit)))
        else:
            workers = options.workers or joblib.cpu_count()  # in a container, fewer than the machine has
            pool = stack.enter_context(closing(LocalPool(workers, limit)))
        if folder:
            Folder(folder, kind).write({})  # from now on, no other kind of result may move in
        yield Batch(journal, pool, options.progress, scheduled)
    if options.progress:
        options.progress(1.0)
