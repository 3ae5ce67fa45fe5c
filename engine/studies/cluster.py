"""Solves the points of a study on a Dask cluster. Workers compute; only the client saves."""

import logging
import pkgutil
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from engine.errors import InputError, WearwiseError
from engine.numerics.task import Task
from engine.numerics.threads import serial
from engine.studies.design import Study
from engine.studies.points import Point, Runner, run_locally, solve_point
from engine.version import __version__

CONNECT_SECONDS = 5.0

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})")
_POLL_SECONDS = 0.2
_LOST = "the connection to the scheduler was lost; the finished points are saved"


@contextmanager
def open_runner(scheduler: str | None = None) -> Iterator[Runner]:
    """The runner for this machine, or for the Dask scheduler at an address."""
    if scheduler is None:
        yield run_locally
        return
    address = scheduler.strip()
    if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match[1]) < 65536:
        raise InputError(f"scheduler: {scheduler[:80]!r} is not of the form tcp://HOST:PORT")
    try:
        import distributed
    except ImportError:
        raise InputError(
            "scheduler: this needs Dask, which is optional; install Wearwise with its dask extra"
        ) from None
    # The client logs tracebacks for faults that are explained here in a sentence.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        yield partial(_run_on_cluster, dask, client)


def _solve_on_worker(study: Study, index: int, version: str) -> Point:
    if version != __version__:
        raise WearwiseError(f"a worker has Wearwise {__version__}, but this is {version}")
    # Dask runs a task on each of the worker's threads.
    with serial():
        return solve_point(study, index, Task())


def _run_on_cluster(
    dask: Any,
    client: Any,
    study: Study,
    indices: Sequence[int],
    keep: Callable[[Point], None],
    task: Task,
) -> None:
    waiting = iter(indices)
    running: dict[Any, int] = {}
    checked: set[str] = set()
    try:
        while True:
            task.check()
            threads = _threads(client)
            checked |= _check_workers(client, sorted(threads.keys() - checked))
            # Only a few points per worker thread are out at once, which keeps memory flat on
            # the cluster too. Asking each time lets workers join and leave.
            room = 2 * max(1, sum(threads.values())) - len(running)
            for index in islice(waiting, max(0, room)):
                future = client.submit(_solve_on_worker, study, index, __version__, pure=False)
                running[future] = index
            if not running:
                return
            until = time.monotonic() + _POLL_SECONDS
            while time.monotonic() < until and not any(future.done() for future in running):
                time.sleep(0.01)
            for future in [future for future in running if future.done()]:
                if (point := _fetch(dask, future, running[future])) is not None:
                    del running[future]
                    future.release()
                    keep(point)
    except WearwiseError:
        raise
    except Exception as error:
        if client.status == "running" and not _is_connection_fault(error):
            raise
        raise WearwiseError(f"scheduler: {_LOST}") from error
    finally:
        for future in running:
            future.release()


def _threads(client: Any) -> dict[str, int]:
    """How many threads each worker has, by its address."""
    if client.status != "running":
        raise WearwiseError(f"scheduler: {_LOST}")
    return dict(client.nthreads())


def _check_workers(client: Any, addresses: list[str]) -> set[str]:
    """Those that answered. A worker that cannot unpack a task would leave it waiting for ever."""
    if not addresses:
        return set()
    # The question is put in the standard library's terms, which every worker can unpack.
    question = (pkgutil.resolve_name, f"{__name__}:__version__")
    answers = client.run(*question, workers=addresses, on_error="return")
    # One that has left since is no fault.
    heard = {at: said for at, said in answers.items() if not isinstance(said, OSError)}
    for address, said in heard.items():
        if said != __version__:
            found = f"has Wearwise {said}" if isinstance(said, str) else f"says: {said}"
            raise WearwiseError(
                f"scheduler: the worker at {address} cannot run Wearwise {__version__} (it "
                f"{found}); install that version where the scheduler and every worker run"
            )
    return set(heard)


def _fetch(dask: Any, future: Any, index: int) -> Point | None:
    """The finished point, or None if its worker has died since and it is being solved again."""
    try:
        point: Point = future.result(timeout=_POLL_SECONDS)
    except TimeoutError:
        return None
    except dask.KilledWorker:
        reason = "every worker that tried this point died, perhaps for lack of memory"
        return Point(index, "failed", reason=reason)
    except (ImportError, RuntimeError) as error:
        raise WearwiseError(
            f"scheduler: the cluster cannot run Wearwise {__version__} ({error}); install that "
            "version where the scheduler and every worker run"
        ) from error
    return point


def _is_connection_fault(error: Exception) -> bool:
    return isinstance(error, OSError) or type(error).__module__.startswith(
        ("distributed", "concurrent")
    )
