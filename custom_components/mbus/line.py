"""From the data of a config entry and its subentries to a bus and its meters."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_DEVICE

from .bus.device import public_name
from .bus.link import Link, WakeUp
from .bus.master import Master
from .bus.session import MAX_TELEGRAMS, Addressing, Route
from .const import (
    CONF_ADDRESSING,
    CONF_BAUDRATE,
    CONF_DELAY,
    CONF_KEY,
    CONF_MANUFACTURER,
    CONF_MAX_TELEGRAMS,
    CONF_MEDIUM,
    CONF_MODEL,
    CONF_NUMBER,
    CONF_PRIMARY,
    CONF_RESET_SUBCODE,
    CONF_VERSION,
    CONF_WAKE_UP,
)
from .meters.mbus import MbusMeter, Options
from .meters.meter import Memory
from .protocol.address import Address


class MbusLine:
    """An M-Bus, as an entry describes it."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        """Prepare; the port stays closed."""
        self.data = data
        self.name = public_name(data[CONF_DEVICE])
        self.baudrate: int = data[CONF_BAUDRATE]
        wake_up, delay = WakeUp(data[CONF_WAKE_UP]), data[CONF_DELAY] / 1000
        self.master = Master(Link(data[CONF_DEVICE], wake_up, delay))

    async def open(self) -> None:
        """Open the port, or raise PortError."""
        async with self.master.turn(self.baudrate):
            pass

    async def close(self) -> None:
        """Release the port for good."""
        await self.master.close()

    def meter(self, data: Mapping[str, Any], memory: Memory) -> MbusMeter:
        """Return the driver of the meter that a subentry describes."""
        address = Address(
            data[CONF_NUMBER],
            data[CONF_MANUFACTURER],
            data[CONF_VERSION],
            data[CONF_MEDIUM],
        )
        route = Route(
            address,
            data[CONF_BAUDRATE] or self.baudrate,
            Addressing(data[CONF_ADDRESSING]),
            data[CONF_PRIMARY],
        )
        options = Options(
            bytes.fromhex(data[CONF_KEY]) if CONF_KEY in data else None,
            data.get(CONF_RESET_SUBCODE),
            data.get(CONF_MAX_TELEGRAMS, MAX_TELEGRAMS),
            data.get(CONF_MODEL),
        )
        return MbusMeter(self.master, route, options, memory)

    def data_of(self, meter: Any) -> dict[str, Any]:
        """Return what a subentry keeps about how to reach a meter."""
        return self.data_of_route(meter.route)

    def data_of_route(self, route: Route) -> dict[str, Any]:
        """Return the stored form of a route."""
        return {
            CONF_NUMBER: route.address.number,
            CONF_MANUFACTURER: route.address.manufacturer_code,
            CONF_VERSION: route.address.version,
            CONF_MEDIUM: route.address.medium,
            CONF_ADDRESSING: route.addressing.value,
            CONF_PRIMARY: route.primary,
            CONF_BAUDRATE: None if route.baudrate == self.baudrate else route.baudrate,
        }
