"""Where chunks are worked out: here, on this machine's cores, or on a dask cluster."""

import os
import threading
import time
import warnings
from collections.abc import Generator
from itertools import islice

from joblib import Parallel, delayed

from mse.engine.chunks import Chunk, Task, run_chunk
from mse.engine.fingerprint import code_digest
from mse.errors import InputError

CONNECT_SECONDS = 10.0
Chunks = Generator[Chunk, None, None]


def locally(tasks: list[Task], jobs: int) -> Chunks:
    if min(jobs, len(tasks)) <= 1:
        yield from map(run_chunk, tasks)
        return
    pool = Parallel(
        min(jobs, len(tasks)),
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_end_with_parent,
        initargs=(os.getpid(),),
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(tasks|results) .*(cancelled|not used)")
        yield from pool(delayed(run_chunk)(task) for task in tasks)


def _end_with_parent(parent: int) -> None:
    """A worker whose run was killed would otherwise hold its memory for minutes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # a launcher stands between the two on Windows
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: list[Task], address: str) -> Chunks:
    """The scheduler hands a lost worker's chunks to another. Only this process writes files."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        cure = "Install prawn-mse with its 'cluster' extra."
        raise InputError.at(None, "--scheduler", "dask is not installed", cure) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cure = "Check that `dask scheduler` is running, and give the address that it printed."
        raise InputError.at(None, "--scheduler", f"nothing answers at {address}", cure) from None
    with client:
        waiting, running, in_flight = iter(tasks), as_completed(loop=client.loop), 0
        while True:
            # Only a few chunks a thread are out at once, so that results do not pile up on workers.
            room = 2 * max(sum(client.nthreads().values()), 2) - in_flight
            for task in islice(waiting, max(room, 0)):
                running.add(client.submit(_run_same_code, task, code_digest(), pure=False))
                in_flight += 1
            if not in_flight:
                return
            in_flight -= 1
            yield next(running).result()


def _run_same_code(task: Task, digest: str) -> Chunk:
    if code_digest() != digest:
        problem = "a worker has another version of prawn-mse"
        raise InputError.at(None, "--scheduler", problem, "Install the same one everywhere.")
    return run_chunk(task)
