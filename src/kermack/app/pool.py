"""Worker processes. Only a process can be stopped in the middle of any computation."""

from __future__ import annotations

import asyncio
import json
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from typing import Any

_MOST_AT_ONCE = 4
_MOST_IDLE = 2
_HEARTBEAT = 0.25  # seconds; sending is what shows that the browser has gone
_GRACE = 0.5  # a cancelled job that ends this soon keeps its worker, and what that has cached
_LONGEST_LINE = 2**30
_DIED = {"error": {"message": "The computation was stopped, probably for lack of memory."}}


class Pool:
    """A `polite` pool's workers yield the processor to others."""

    def __init__(self, *, polite: bool) -> None:
        self.command = [sys.executable, "-P", "-m", "kermack.app.worker", *["polite"] * polite]
        self.idle: list[Process] = []
        self.all: set[Process] = set()
        self.chores: set[asyncio.Task[None]] = set()
        self.places = asyncio.Semaphore(_MOST_AT_ONCE)

    async def __aenter__(self) -> None:
        self.idle.append(await self._spawn())

    async def __aexit__(self, *_: object) -> None:
        for chore in self.chores:
            chore.cancel()
        for worker in list(self.all):
            await self._stop(worker)

    async def _spawn(self) -> Process:
        worker = await asyncio.create_subprocess_exec(
            *self.command, stdin=PIPE, stdout=PIPE, limit=_LONGEST_LINE, start_new_session=True
        )
        self.all.add(worker)
        return worker

    async def _stop(self, worker: Process) -> None:
        with suppress(ProcessLookupError):
            worker.kill()
        await worker.communicate()
        self.all.discard(worker)

    async def run(self, job: str, arguments: Mapping[str, Any]) -> AsyncIterator[bytes]:
        """Lines of JSON: any number of reports of progress, and then a result or an error."""
        async with self.places:
            self.idle = [worker for worker in self.idle if worker.returncode is None]
            worker, is_done = self.idle.pop() if self.idle else await self._spawn(), False
            assert worker.stdin
            assert worker.stdout
            try:
                worker.stdin.write(json.dumps([job, arguments]).encode() + b"\n")
                while not is_done:
                    try:
                        async with asyncio.timeout(_HEARTBEAT):
                            line = await worker.stdout.readline()
                    except TimeoutError:
                        line = b"\n"
                    is_done = _is_last(line)
                    yield line or json.dumps(_DIED).encode() + b"\n"
            finally:
                if is_done and line and len(self.idle) < _MOST_IDLE:
                    self.idle.append(worker)
                else:
                    chore = asyncio.create_task(self._retire(worker, is_busy=not is_done))
                    self.chores.add(chore)
                    chore.add_done_callback(self.chores.discard)

    async def _retire(self, worker: Process, *, is_busy: bool) -> None:
        assert worker.stdout
        line = b""
        with suppress(TimeoutError):
            async with asyncio.timeout(_GRACE):
                while is_busy:
                    is_busy = not _is_last(line := await worker.stdout.readline())
        if line and not is_busy and len(self.idle) < _MOST_IDLE:
            self.idle.append(worker)
            return
        await self._stop(worker)
        if not self.idle:
            self.idle.append(await self._spawn())


def _is_last(line: bytes) -> bool:
    return line != b"\n" and not line.startswith(b'{"progress"')
