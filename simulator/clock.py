"""Virtual time for an event loop, so that a day on a bus takes a moment."""

import asyncio
from collections.abc import Callable
import select
from typing import Any

_BUSY_WAIT = 0.001
_TICK = 1e-6


class VirtualTime:
    """Jumps to the next timer whenever the loop has nothing else to do.

    Sockets stay real: on loopback, what was written can be read at once.
    """

    def __init__(
        self, now: Callable[[], float], advance: Callable[[float], object]
    ) -> None:
        """Take over the running loop. `advance` moves what `now` returns."""
        self.grace = 0.0
        """Real time to wait before a jump. A pseudo-terminal needs a little."""
        self.is_busy: Callable[[], bool] = lambda: False
        """Whether some thread has work that the clock should wait for."""
        self._advance = advance
        self._jobs = 0
        loop: Any = asyncio.get_running_loop()
        selector = loop._selector  # noqa: SLF001
        self._descriptors = selector.get_map()
        self._select, selector.select = selector.select, self._select_or_jump
        self._run_in_executor, loop.run_in_executor = loop.run_in_executor, self._job
        loop.time = now
        loop._clock_resolution = _TICK  # noqa: SLF001

    def _job(self, *args: Any) -> asyncio.Future[Any]:
        def done(_: object) -> None:
            self._jobs -= 1

        future: asyncio.Future[Any] = self._run_in_executor(*args)
        self._jobs += 1
        future.add_done_callback(done)
        return future

    def _flush_terminals(self) -> None:
        """Wait for the kernel to pass bytes on, as `poll` does and `epoll` does not."""
        poll = select.poll()
        for descriptor in self._descriptors:
            poll.register(descriptor, select.POLLIN)
        poll.poll(0)

    def _select_or_jump(self, timeout: float | None) -> Any:
        if not timeout:
            return self._select(timeout)
        if self._jobs or self.is_busy():
            return self._select(_BUSY_WAIT)
        if self.grace:
            self._flush_terminals()
        if not (events := self._select(self.grace)):
            self._advance(timeout + _TICK)
        return events
