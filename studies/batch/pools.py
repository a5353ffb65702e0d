"""Where jobs are driven: the interface, and the pool of this machine's cores."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from hydrail.studies.batch.jobs import Job, Outcome
from hydrail.studies.batch.worker_pool import WorkerPool


class Pool(Protocol):
    """Drives jobs in any order."""

    def room(self) -> int:
        """How many jobs should be submitted and unfinished at a time."""
        ...

    def submit(self, job: Job) -> Future[Outcome]:
        """Start a job."""
        ...

    def result(self, job: Job, future: Future[Outcome]) -> Outcome:
        """The outcome of a job that is done. Raises if the pool failed, not if the journey did."""
        ...

    def close(self) -> None:
        """Abandon what is unfinished, and leave no process behind."""
        ...


class LocalPool:
    """A worker pool on this machine, with a thread to wait on each worker."""

    def __init__(self, workers: int, time_limit_s: float) -> None:
        self._workers, self._pool, self._threads = workers, WorkerPool(time_limit_s), ThreadPoolExecutor(workers)

    def room(self) -> int:
        return 2 * self._workers

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._pool.drive, job)

    def result(self, job: Job, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._pool.dismiss()
        self._threads.shutdown(cancel_futures=True)
