"""The main loop of a worker process: pickled jobs in on standard input, outcomes out on standard output."""

import faulthandler
import gc
import os
import pickle
import sys
import threading
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO, NoReturn

_IDLE_S = 120.0  # on a cluster, nobody dismisses the workers of a study that was killed
_GRACE_S = 30.0

# A journey keeps nearly all that it makes until its end, so collecting at Python's usual rate finds nothing, and costs
# a twentieth of the time. This many small objects are some tens of megabytes, which bounds what users' code can leak.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def serve() -> NoReturn:
    """Say when ready, then answer each job. The process ends with its parent, even in the middle of a journey."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)  # what a user's controller prints must not reach the answers
    sys.stdout = sys.stderr
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from hydrail.studies.batch.driving import drive

    answer = None
    modules = 0
    while True:
        # Libraries live as long as the process, so no collection need look at them. A job may have loaded more.
        if len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()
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
        gc.collect()


def _listen(requests: BinaryIO, jobs: SimpleQueue[Any]) -> NoReturn:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)
