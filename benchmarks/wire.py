"""A master on a simulated bus, and a clock that counts the time on its wire."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing

from custom_components.mbus.bus.link import Link
from custom_components.mbus.bus.master import Master
from simulator.bus import Bus
from simulator.clock import VirtualTime
from simulator.serving import serve_tcp


def in_virtual_time[T](job: Callable[[], Awaitable[T]]) -> T:
    """Run a job on a loop of its own, on which waiting takes no real time."""
    now = 0.0

    def advance(seconds: float) -> None:
        nonlocal now
        now += seconds

    async def run() -> T:
        VirtualTime(lambda: now, advance)
        return await job()

    # Not asyncio.run: its wait for threads would time out at once on this clock.
    with closing(asyncio.new_event_loop()) as loop:
        return loop.run_until_complete(run())


@asynccontextmanager
async def master_on(bus: Bus, *, remote: bool) -> AsyncIterator[Master]:
    """Yield a master that times the bus as a gateway's, or as a serial port's."""
    async with serve_tcp(bus) as url:
        master = Master(Link(url))
        try:
            await master.link.port.prepare(bus.baudrate)
            if not remote:
                # The link picks its time-outs by this name. A pseudo-terminal would
                # need real time at every step of the virtual clock.
                master.link.port.device = "/dev/simulated"
            yield master
        finally:
            await master.close()
