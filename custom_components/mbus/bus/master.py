"""The one master of a bus: takes turns, and reopens a port that has failed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from .device import is_remote
from .effort import Effort
from .errors import PortError, SilenceError
from .link import Link
from .session import Route, Session

_DEAD_LINE = 60.0
_REOPEN_PAUSES = (0.2, 1.0, 3.0)
# How long a gateway that is still taken needs to close a connection it has accepted.
_HANG_UP = 0.2


class Master:
    """Lends the link to one user at a time, in the order in which they asked."""

    def __init__(self, link: Link) -> None:
        """Take over a link, whose port may still be closed."""
        self.link = link
        self._lock = asyncio.Lock()
        self._closed = False
        self._silent_since: float | None = None
        self._reopened = asyncio.get_running_loop().time()

    @asynccontextmanager
    async def turn(self, baudrate: int) -> AsyncIterator[Link]:
        """Hold the bus, with the port open at this rate."""
        async with self._lock:
            if self._closed:
                raise PortError("closed")
            self.link.baudrate = baudrate
            await self.link.port.prepare(baudrate)
            try:
                yield self.link
            finally:
                if self._closed:  # while we held it, and we may have reopened it
                    await self.link.port.close()

    async def read[T](
        self,
        route: Route,
        reader: Callable[[Session], Awaitable[T]],
        effort: Effort,
        key: bytes | None = None,
    ) -> tuple[Route, T]:
        """Run a reader, once more from the start if the connection fails under it.

        Also returns the route that worked.
        """

        async def attempt() -> tuple[Route, T]:
            session = Session(self.link, route, effort, key)
            await session.start()
            result = await reader(session)
            return session.route, result

        async with self.turn(route.baudrate):
            try:
                return await attempt()
            except (PortError, SilenceError) as error:
                if isinstance(error, SilenceError) and not self._may_hang(effort):
                    raise
                await self.link.port.close()
                if not effort.allows_repeat() or not await self._reopen(route.baudrate):
                    raise
            return await attempt()

    async def _reopen(self, baudrate: int) -> bool:
        """Open the port again. A gateway may take a moment to miss its one client."""
        self._reopened = asyncio.get_running_loop().time()
        for pause in _REOPEN_PAUSES:
            await asyncio.sleep(pause)
            with suppress(PortError):
                if not self._closed:
                    await self.link.port.prepare(baudrate)
                    await self.link.port.read(
                        asyncio.get_running_loop().time() + _HANG_UP
                    )
                return not self._closed
        return False

    def _may_hang(self, effort: Effort) -> bool:
        """Return whether a meter's silence may be the gateway's or adapter's."""
        if is_remote(self.link.port.device) and not effort.expect_silence:
            return True
        if self._silent_since is None or self.link.last_heard > self._silent_since:
            self._silent_since = asyncio.get_running_loop().time()
        last_try = max(self._silent_since, self._reopened)
        return asyncio.get_running_loop().time() - last_try > _DEAD_LINE

    async def close(self) -> None:
        """Release the port for good. Whoever holds the bus gets a PortError."""
        self._closed = True
        await self.link.port.close()
