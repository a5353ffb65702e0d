"""Worker processes that can be stopped and replaced one by one.

The standard pools cannot stop one task, break when one process dies, and import the caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import JourneyError
from hydrail.studies.batch.jobs import Job, Outcome

_ATTEMPTS = 2  # a journey whose worker was killed from outside deserves another
_START = "import sys; sys.path[:] = sys.argv[1:]; from hydrail.studies.batch.worker import serve; serve()"
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS")
_GONE = (EOFError, OSError, pickle.UnpicklingError)


class WorkerPool:
    """As many workers as there are threads that call `drive`. Each is started when first needed, and then reused."""

    def __init__(self, time_limit_s: float) -> None:
        self._limit = time_limit_s
        self._lock = threading.Lock()
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._dismissed = False

    def drive(self, job: Job) -> Outcome:
        """The job's outcome, also if it overruns the time limit or kills its worker."""
        for _ in range(_ATTEMPTS):
            worker = self._take()
            try:
                outcome = worker.drive(job, self._limit)
            except _GONE:
                ending = self._bury(worker)
                if worker.overran:
                    reason = f"the journey was stopped after {self._limit:g} s of computing; see --time-limit-s"
                    return job.lost(reason)._replace(stopped_after_s=self._limit)
            else:
                self._idle.append(worker)
                return outcome
        return job.lost(f"the journey's worker process died ({ending}), in each of {_ATTEMPTS} attempts")

    def dismiss(self) -> None:
        """End every worker now. Calls of `drive` that are under way give nothing of use."""
        with self._lock:
            self._dismissed = True
            idle, self._idle = self._idle, []
            for worker in self._all:
                worker.kill()
        for worker in idle:
            self._bury(worker)

    def _take(self) -> "_Worker":
        while worker := self._pop_idle():
            if worker.is_alive():
                return worker
            self._bury(worker)
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._dismissed:
                    raise JourneyError("the workers were dismissed")
                self._all.add(worker := _Worker())
            try:
                worker.receive()
            except _GONE:
                ending = self._bury(worker)
            else:
                return worker
        raise JourneyError(f"worker processes end as they start ({ending}); if memory is short, use fewer --workers")

    def _pop_idle(self) -> "_Worker | None":
        with self._lock:
            return self._idle.pop() if self._idle else None

    def _bury(self, worker: "_Worker") -> str:
        with self._lock:
            self._all.discard(worker)
        return worker.close()


class _Worker:
    """A process that runs `serve`. It has its own session, so that Ctrl-C reaches the parent alone."""

    def __init__(self) -> None:
        paths = [*(str(Path(path).absolute()) for path in sys.path), str(Path(__file__).parents[3])]
        self.overran = False
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREADS, "1"),
                start_new_session=True,
            )
        except OSError as error:
            raise JourneyError(f"a worker process cannot be started ({error}); use fewer --workers") from None
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._requests, self._answers = self._process.stdin, self._process.stdout

    def drive(self, job: Job, limit: float) -> Outcome:
        timer = threading.Timer(limit, self._stop)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump((job, limit), self._requests)
            self._requests.flush()
            outcome: Outcome = self.receive()
        finally:
            timer.cancel()
        return outcome

    def receive(self) -> Any:
        return pickle.load(self._answers)

    def is_alive(self) -> bool:
        return not self.overran and self._process.poll() is None

    def kill(self) -> None:
        """With any processes that a user's controller has started."""
        if sys.platform != "win32" and self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def close(self) -> str:
        """End the process if it still runs, and say how it ended."""
        self.kill()
        status = self._process.wait()
        self._answers.close()
        with suppress(OSError):
            self._requests.close()
        return f"signal {-status}" if status < 0 else f"exit status {status}"

    def _stop(self) -> None:
        self.overran = True
        self.kill()
