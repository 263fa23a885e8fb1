"""The server's side of a worker: one job at a time, and no job that holds up the next for long."""

import asyncio
import contextlib
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from typing import Any

from relc.lsp.jobs import CHECKING, COMPILING, HEADER, Check, Idle, Measure, packed

# Seconds that a job has left once another is waiting: about what a new worker would cost.
_GRACE = 0.5
_DEADLINE = CHECKING + COMPILING + 10


class WorkerError(Exception):
    """The worker died, or overran its budget by far."""


class Worker:
    def __init__(self) -> None:
        self._process: Process | None = None
        self._keepers: set[asyncio.Task[None]] = set()
        self._turn = asyncio.Lock()
        self._limit: asyncio.Timeout | None = None  # of the job that is running
        self._is_outdated = False

    def hurry(self) -> None:
        """Say that the job at hand matters less than the next."""
        if self._limit and not self._is_outdated and not self._limit.expired():
            self._limit.reschedule(asyncio.get_running_loop().time() + _GRACE)
        self._is_outdated = True

    async def run(self, job: Check | Measure, on_reply: Callable[[Any], None]) -> bool:
        """Whether the job was finished. It is not if it was hurried and took too long."""
        async with self._turn:
            self._is_outdated = False
            try:
                process = self._process or await self._start()
                async with asyncio.timeout(
                    _GRACE if self._is_outdated else _DEADLINE
                ) as self._limit:
                    assert process.stdin is not None
                    process.stdin.write(packed(job))
                    while not isinstance(reply := await _receive(process), Idle):
                        on_reply(reply)
                if reply.is_spent:
                    self._stop()
            except (OSError, EOFError) as error:
                self._stop()
                if isinstance(error, TimeoutError) and self._is_outdated:
                    return False
                raise WorkerError from error
            except BaseException:
                self._stop()
                raise
            finally:
                self._limit = None
            return True

    async def _start(self) -> Process:
        # With -P, no Python file in the folder of the user's models is ever imported.
        command = sys.executable, "-P", "-m", "relc.lsp.worker"
        self._process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE)
        process = self._process
        keeper = asyncio.create_task(self._keep(process))
        self._keepers.add(keeper)
        keeper.add_done_callback(self._keepers.discard)
        await _receive(process)
        return process

    async def _keep(self, process: Process) -> None:
        """Ends the process when the server ends, which cancels this task."""
        try:
            await process.wait()
        finally:
            if self._process is process:
                self._stop()
            await process.wait()

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process and process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                process.kill()


async def _receive(process: Process) -> Any:
    assert process.stdout is not None
    length = int.from_bytes(await process.stdout.readexactly(HEADER))
    return pickle.loads(await process.stdout.readexactly(length))
