"""Many callers' small jobs, done as one."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")


class Batcher(Generic[Job, Answer]):
    """What is submitted while one batch is under way makes up the next, in order.

    `work` gives one answer for each job. If it raises, it does so for the whole batch.
    """

    def __init__(self, work: Callable[[list[Job]], Awaitable[Sequence[Answer]]]) -> None:
        self._work = work
        self._turn = asyncio.Lock()
        self._waiting: list[Job] = []
        self._next: asyncio.Task[Sequence[Answer]] | None = None

    async def submit(self, job: Job) -> Answer:
        place = len(self._waiting)
        self._waiting.append(job)
        self._next = self._next or asyncio.create_task(self._do_waiting())
        return (await asyncio.shield(self._next))[place]

    async def _do_waiting(self) -> Sequence[Answer]:
        async with self._turn:
            batch, self._waiting, self._next = self._waiting, [], None
            return await self._work(batch)
