"""Running jobs on Dask. Recipes go out and results come back as messages: no shared disk."""

from __future__ import annotations

import ctypes
import logging
import platform
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from typing import Any

from distributed import Client, LocalCluster, as_completed

from builder.pipeline.job import Job
from builder.pipeline.proofs import ProofJob
from builder.threads import thread_count

CONNECT_SECONDS = 20
LOOK_SECONDS = 2.0  # without a result, after which the cluster is looked at


def run_jobs(
    jobs: Sequence[Job | ProofJob],
    scheduler: str | None,
    workers: int | None,
    tell: Callable[[str], None],
) -> Generator[tuple[Any, Any], None, None]:
    """Each recipe with its result, or the text of its failure, as the jobs finish."""
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=min(thread_count(workers), len(jobs)),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        )
        # These would report a lost scheduler for every job, and with a traceback.
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        client = stack.enter_context(Client(address, timeout=CONNECT_SECONDS))
        # The longest jobs go first, so that no worker is left alone with one at the end.
        longest_first = sorted(jobs, key=lambda job: job.seconds(), reverse=True)
        waiting = {
            client.submit(_attempt, job, priority=-place, pure=False): job.recipe
            for place, job in enumerate(longest_first)
        }
        finished, staffed, looked = as_completed(list(waiting)), True, time.monotonic()
        while waiting:
            if not finished.has_ready():
                time.sleep(0.02)
                if time.monotonic() - looked > LOOK_SECONDS:
                    was_staffed, staffed, looked = staffed, _has_workers(client), time.monotonic()
                    if was_staffed and not staffed:
                        tell("The scheduler has no workers; waiting for one. Ctrl-C loses no work")
                continue
            future, looked = next(finished), time.monotonic()
            try:
                outcome = future.result()
            except Exception as error:  # its worker died again and again, or the cluster is gone
                _has_workers(client)
                outcome = _describe(error)
            yield waiting.pop(future), outcome
            future.release()


def _has_workers(client: Client) -> bool:
    """Whether the cluster has a worker.

    Raises a ConnectionError if the scheduler itself is gone.
    """
    try:
        if client.status == "running" and client.scheduler:
            return bool(client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS))
    except Exception:  # Dask reports a lost connection in many ways
        pass
    raise ConnectionError(
        "the scheduler was lost. Finished jobs are kept: run the same command again"
    )


def _keep_freed_memory() -> None:
    """Make a worker keep the memory that it frees.

    Dask's workers return each freed array to the system, which slows training severalfold.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3  # from malloc.h
        ctypes.CDLL(None).mallopt(trim_threshold, 2**28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)


def _attempt(job: Job | ProofJob) -> object:
    _keep_freed_memory()
    try:
        return job.run()
    except Exception as error:
        return _describe(error)


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
