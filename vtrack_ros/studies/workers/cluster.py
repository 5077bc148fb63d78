"""Workers on a Dask cluster. Scenarios and results travel whole, so no disk is shared."""

import asyncio
import logging
import socket
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.studies.workers.evaluation import compile_kernels, kernel_users
from vtrack_ros.studies.workers.local import R, Workers, WorkersLost, as_finished

_CONNECT = 4.0  # s
_FIRST_WORKER = 15.0  # s
_DESERTED = 60.0  # s without any worker, in the middle of the work
_HOW = "dask worker {} --nworkers CORES --nthreads 1"


class ClusterWorkers(Workers):
    """A client of the scheduler at `address`. Dask repeats the runs of a worker that dies."""

    def __init__(self, address: str) -> None:
        self._address = address
        _check_reachable(address)
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install the `cluster` extra of vtrack_ros"
            ) from None
        try:
            with ThreadPoolExecutor(1) as thread:  # this one may have an event loop already
                thread.submit(asyncio.run, asyncio.wait_for(_greet(address), _CONNECT)).result()
            self._client: Any = Client(address, timeout=_CONNECT, set_as_default=False)
        except Exception as error:  # something else listens there, and may answer anything
            cause = str(error) or f"no reply in {_CONNECT:g} s"
            raise InputError(f"{address}: does not answer as a Dask scheduler: {cause}") from None
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER)
        except (TimeoutError, asyncio.TimeoutError):  # two classes before Python 3.11
            self.close()
            raise InputError(
                f"{address}: has no workers; start some with `{_HOW.format(address)}`"
            ) from None
        self._staffed_at = time.monotonic()

    def prepare(self, scenarios: Iterable[Scenario]) -> None:
        threads = self._client.nthreads()
        if max(threads.values(), default=1) > 1:
            warnings.warn(
                "runs that share a Dask worker's threads take turns, which is slow and inflates "
                f"step times; start workers with `{_HOW.format(self._address)}`",
                stacklevel=2,
            )
        one_per_host = {urlsplit(worker).hostname: worker for worker in threads}
        for user in kernel_users(scenarios):
            hosts = iter(one_per_host.values())
            list(self._results(partial(self._compile_on, hosts), [user] * len(one_per_host)))

    def _compile_on(self, hosts: Iterator[str], scenario: Scenario) -> Any:
        on = self._client.get_executor(pure=False, workers=[next(hosts)], allow_other_workers=True)
        return on.submit(compile_kernels, [scenario])

    def map(
        self, work: Callable[[Scenario], R], scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[int, R]]:
        executor = self._client.get_executor(pure=False)
        return self._results(partial(executor.submit, work), scenarios)

    def close(self) -> None:
        # Closing cancels any attempt to reconnect, which Dask logs with a traceback.
        log = logging.getLogger("distributed.client")
        was, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was

    def _results(
        self, submit: Callable[..., Any], scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[int, Any]]:
        self._staffed_at = time.monotonic()
        try:
            window = 4 * max(sum(self._client.nthreads().values()), 16)
            yield from as_finished(submit, enumerate(scenarios), window, self._check_staffed)
        except (InputError, WorkersLost):
            raise
        except (Exception, CancelledError) as error:  # runs raise nothing, so this is the cluster's
            raise WorkersLost(
                f"{self._address}: {error!r}. The scheduler must stay up, "
                "and it and every worker need this version of vtrack_ros"
            ) from error

    def _check_staffed(self) -> None:
        if self._client.nthreads():
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > _DESERTED:
            raise WorkersLost(f"{self._address}: has had no workers for {_DESERTED:g} s")


async def _greet(address: str) -> None:
    """Ask who listens there. Dask's own client would wait for ever for a silent one."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
        if (kind := (await peer.identity())["type"]) != "Scheduler":
            raise OSError(f"it is a {kind}")


def _check_reachable(address: str) -> None:
    """Fail at once, where Dask would go on trying."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        host, port = parts.hostname, parts.port
        usable = parts.scheme in ("tcp", "tls") and not parts.path
    except ValueError:
        host, port, usable = None, None, False
    if not (usable and host and port):
        raise InputError(f"--scheduler is {brief(address)}, but must be like tcp://HOST:8786")
    try:
        socket.create_connection((host, port), _CONNECT).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"{address}: no scheduler can be reached there ({error}); "
            "start one with `dask scheduler`"
        ) from None
