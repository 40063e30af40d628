"""Read the next piece of a file while the last one is being worked on."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Yield the same items, each made in a second thread while the last is in use."""
    # NumPy lets both threads run at once.
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, items, None)
            yield item


def two_at_a_time(work: Callable[[Item], Outcome], items: Iterator[Item]) -> Iterator[Outcome]:
    """Yield the outcome of `work` for each item, in order, working on two at once."""
    # The first comes alone, as it is often all that is wanted.
    yield from map(work, islice(items, 1))
    with ThreadPoolExecutor(2) as workers:
        coming = deque(workers.submit(work, item) for item in islice(items, 2))
        while coming:
            outcome = coming.popleft().result()
            coming.extend(workers.submit(work, item) for item in islice(items, 1))
            yield outcome
