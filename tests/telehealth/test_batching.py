import asyncio
from concurrent.futures import ThreadPoolExecutor

from telehealth.realtime.batching import Batcher


def run(coroutine):
    with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop in this one
        return thread.submit(asyncio.run, coroutine).result()


def test_jobs_that_wait_share_a_batch_and_a_failure_stays_in_its_own():
    batches = []

    async def story():
        started, go_on = asyncio.Event(), asyncio.Event()

        async def invert(numbers):
            batches.append(numbers)
            started.set()
            await go_on.wait()
            return [1 / number for number in numbers]

        batcher = Batcher(invert)
        first = asyncio.create_task(batcher.submit(0))
        await started.wait()
        later = [asyncio.create_task(batcher.submit(number)) for number in (2, 4, 5)]
        await asyncio.sleep(0)
        later[1].cancel()
        go_on.set()
        return await asyncio.gather(first, later[0], later[2], return_exceptions=True)

    failed, *answers = run(story())
    assert isinstance(failed, ZeroDivisionError)
    assert answers == [0.5, 0.2]
    assert batches == [[0], [2, 4, 5]]
