"""Where chunks are worked out: here, on this machine's cores, or on a dask cluster."""

import faulthandler
import logging
import math
import os
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from joblib import Parallel, delayed

from mse.engine.chunks import Task
from mse.engine.fingerprint import code_digest
from mse.errors import InputError

CONNECT_SECONDS = 10.0
RETURN_SECONDS = 60.0  # for a cluster that has lost every worker to get one back
Chunks = Generator[Any, None, None]  # what each task's work gives


class WorkLost(OSError):
    """The processes that were working out a run's chunks have gone."""


def _killed(what: str) -> WorkLost:
    return WorkLost(
        f"{what}. Either memory ran out (use fewer processes on each machine), or your own code "
        "crashes or ends its process (once that is mended, add --overwrite to start afresh)"
    )


def locally(tasks: list[Task], jobs: int) -> Chunks:
    if min(jobs, len(tasks)) <= 1:
        yield from (task.work() for task in tasks)
        return
    pool = Parallel(
        min(jobs, len(tasks)),
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(tasks|results) .*(cancelled|not used)")
        try:
            yield from pool(delayed(type(task).work)(task) for task in tasks)
        except BrokenProcessPool as fault:
            if fault.__cause__:  # a task that could not be sent, which is a fault in code
                raise
            raise _killed("a worker process died") from None


def _start_worker(parent: int) -> None:
    """A worker whose run was killed would otherwise hold its memory for minutes."""
    if "PYTHONFAULTHANDLER" not in os.environ:  # the run itself explains a crash
        os.environ["PYTHONFAULTHANDLER"] = "0"
        faulthandler.disable()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # a launcher stands between the two on Windows
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: list[Task], address: str) -> Chunks:
    """The scheduler hands a lost worker's chunks to another. Only this process writes files."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        cure = "Install prawn-mse with its 'cluster' extra."
        raise InputError.at(None, "--scheduler", "dask is not installed", cure) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cure = "Check that `dask scheduler` is running, and give the address that it printed."
        raise InputError.at(None, "--scheduler", f"nothing answers at {address}", cure) from None
    with _without_dask_logs(), client:
        try:
            yield from _share_out(tasks, client)
        except KilledWorker:
            raise _killed("every dask worker that was given one of the chunks died") from None
        except WorkLost:
            raise
        except Exception as fault:
            if client.status == "running" and not _is_lost_connection(fault):
                raise
            raise WorkLost(
                f"the dask scheduler at {address} stopped answering. Start it and its workers "
                "again, or leave out --scheduler to use this machine"
            ) from None


def _is_lost_connection(fault: Exception) -> bool:
    return isinstance(fault, CancelledError) or type(fault).__module__.startswith(
        "distributed.comm"
    )


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a lost scheduler with tracebacks, from its own thread."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _share_out(tasks: list[Task], client: Any) -> Chunks:
    waiting, running, last_worker_seen = iter(tasks), list[Any](), math.inf
    while True:
        if threads := sum(client.nthreads().values()):
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > RETURN_SECONDS:
            raise _killed("all the dask workers have gone, and none has come back")
        # Only a few chunks a thread are out at once, so that results do not pile up on workers.
        for task in islice(waiting, max(2 * max(threads, 2) - len(running), 0)):
            running.append(client.submit(_run_same_code, task, code_digest(), pure=False))
        if not running:
            return
        look_again = time.monotonic() + 1
        while not any(future.done() for future in running) and time.monotonic() < look_again:
            time.sleep(0.01)
        for future in [future for future in running if future.done()]:
            running.remove(future)
            yield future.result()


def _run_same_code(task: Task, digest: str) -> Any:
    if code_digest() != digest:
        problem = "a worker has another version of prawn-mse"
        raise InputError.at(None, "--scheduler", problem, "Install the same one everywhere.")
    return task.work()
