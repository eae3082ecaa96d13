"""Read a long answer that an M-Bus meter cannot resume once it has been called anew."""

from collections.abc import Callable
from dataclasses import replace

from ..bus.errors import BusError, NoDataError, PortError
from ..bus.session import Addressing, Session
from ..protocol.telegram import Telegram


async def call_by_primary(session: Session) -> bool:
    """Go over to the primary address if the meter has it to itself.

    There it keeps its place while others are read. Selecting one would end that.
    """
    route = session.route
    if route.primary is None:
        return False
    session.route = replace(route, addressing=Addressing.PRIMARY)
    try:
        await session.start()
        await session.request(tries=1)
    except PortError:
        raise
    except BusError:
        session.route = route
    await session.start()
    return session.by_primary


async def stream(
    session: Session, limit: int, progress: Callable[[int], None]
) -> list[Telegram]:
    """Return the telegrams of the answer that has been asked for."""
    telegrams: list[Telegram] = []
    while not telegrams or telegrams[-1].body.more_follows:
        if len(telegrams) > limit:
            raise NoDataError("endless answer")
        if session.by_primary and session.give_way:
            await session.give_way()
        telegrams.append(await session.request())
        progress(1)
    return telegrams
