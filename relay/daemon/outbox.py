"""Frames that were made ahead of time, until their deadlines."""

import heapq
import math
from collections.abc import Callable
from itertools import count


class Outbox:
    def __init__(self) -> None:
        self.due = math.inf
        self._waiting: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def post(self, deadline: float, send: Callable[[], None]) -> None:
        heapq.heappush(self._waiting, (deadline, next(self._order), send))
        self.due = self._waiting[0][0]

    def send_due(self, now: float) -> None:
        waiting = self._waiting
        while self.due <= now:
            send = heapq.heappop(waiting)[2]
            self.due = waiting[0][0] if waiting else math.inf
            send()
