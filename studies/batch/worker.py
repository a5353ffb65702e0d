"""The main loop of a worker process: pickled jobs in on standard input, outcomes out on standard output."""

import faulthandler
import os
import pickle
import sys
import threading
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO, NoReturn

_IDLE_S = 120.0  # on a cluster, nobody dismisses the workers of a study that was killed
_GRACE_S = 30.0


def serve() -> NoReturn:
    """Say when ready, then answer each job. The process ends with its parent, even in the middle of a journey."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)  # what a user's controller prints must not reach the answers
    sys.stdout = sys.stderr
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()

    from hydrail.studies.batch.driving import drive

    answer = None
    while True:
        try:
            pickle.dump(answer, answers)
            answers.flush()
            job, limit = jobs.get(timeout=_IDLE_S)
        except (Empty, OSError):
            os._exit(0)
        # The parent enforces the limit. This ends an orphan that is stuck in C code, where `_listen` cannot run.
        faulthandler.dump_traceback_later(limit + _GRACE_S, exit=True, file=nowhere)
        answer = drive(job)
        faulthandler.cancel_dump_traceback_later()


def _listen(requests: BinaryIO, jobs: SimpleQueue[Any]) -> NoReturn:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)
