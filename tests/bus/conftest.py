import pytest

from custom_components.mbus.bus.link import Link
from custom_components.mbus.bus.master import Master


@pytest.fixture
async def connect(serve, bus):
    """Return a function that returns a master on the bus."""
    masters = []

    async def connect(*, pty=False, **options):
        masters.append(Master(Link(await serve(bus, pty=pty), **options)))
        return masters[-1]

    yield connect
    for master in masters:
        await master.close()
