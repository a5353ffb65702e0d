"""The pool of a Dask cluster. Dask threads hand their jobs to a worker pool, so faults end as they do locally."""

import importlib
import logging
import threading
import uuid
import warnings
from concurrent.futures import Future
from contextlib import suppress

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.studies.batch.identity import source_digest
from hydrail.studies.batch.jobs import Job, Outcome
from hydrail.studies.batch.worker_pool import WorkerPool

_CONNECT_S, _FIRST_WORKER_S = 10, 60

_pools: dict[str, WorkerPool] = {}  # in a Dask worker: the worker pool of each study that it serves
_lock = threading.Lock()


class ClusterPool:
    """The workers of a running scheduler. With a `most`, no more journeys than that run at a time."""

    def __init__(self, address: str, most: int | None, time_limit_s: float) -> None:
        try:
            self._dask = importlib.import_module("distributed")
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install 'hydrail[cluster]'") from None
        self._address, self._most = address, most
        self._terms = uuid.uuid4().hex, time_limit_s, source_digest()
        self._log = logging.getLogger("distributed.client")
        self._log.addFilter(_silence)
        try:
            self._check_address()
            with warnings.catch_warnings(action="ignore"):
                self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            self._log.removeFilter(_silence)
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {address} ({error}); "
                "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            self.close()
            raise InputError(f"--scheduler: {address} has no workers; start some with: dask worker {address}") from None

    def room(self) -> int:
        try:
            return self._most or 2 * max(sum(self._client.nthreads().values()), 1)
        except Exception as error:
            raise self._failure(error) from None

    def submit(self, job: Job) -> Future[Outcome]:
        try:
            future: Future[Outcome] = self._executor.submit(_drive, job, *self._terms)
        except Exception as error:
            raise self._failure(error) from None
        return future

    def result(self, job: Job, future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except (InputError, JourneyError):
            raise
        except self._dask.KilledWorker:
            return job.lost("every Dask worker that was given the journey died")
        except Exception as error:
            raise self._failure(error) from None

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone, and then its worker pools are too
            self._executor.shutdown(wait=False)
            self._client.run(_dismiss, self._terms[0], on_error="ignore", callback_timeout=_CONNECT_S)
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_S)
        self._log.removeFilter(_silence)

    def _check_address(self) -> None:
        """A client that is given an address it cannot use hangs as Python exits, and prints a traceback."""
        self._dask.comm.get_address_host_port(self._address)
        encrypted = self._address.startswith(("tls:", "wss:"))
        if encrypted and not self._dask.Security().get_connection_args("client")["ssl_context"]:
            raise ValueError("Dask's configuration has no certificates under distributed.comm.tls")

    def _failure(self, error: Exception) -> JourneyError:
        return JourneyError(
            f"the cluster at {self._address} failed ({type(error).__name__}: {error!s:.200}); see that it runs, with "
            "hydrail installed for the scheduler and every worker, and give the same command to resume"
        )


def _drive(job: Job, study: str, time_limit_s: float, source: str) -> Outcome:
    if source != source_digest():
        raise InputError("--scheduler: a worker has a different hydrail; install the same one on all, and restart them")
    with _lock:
        workers = _pools.setdefault(study, WorkerPool(time_limit_s))
    return workers.drive(job)


def _dismiss(study: str) -> None:
    """The worker pool stays listed, so that a job which arrives late starts no new process."""
    with _lock:
        workers = _pools.setdefault(study, WorkerPool(0))
    workers.dismiss()


def _silence(_: logging.LogRecord) -> bool:
    """Dask logs a lost connection with tracebacks. The pool reports it in a sentence."""
    return False
