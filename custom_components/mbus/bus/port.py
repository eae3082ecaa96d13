"""Bytes to and from a serial port or gateway, through serialx."""

import asyncio
from contextlib import suppress
import errno
from typing import override

import serialx
from serialx import Parity

from .errors import PortError

_MAX_BUFFER = 2048
_OPERATION_TIMEOUT = 15
_REASONS = {
    errno.EBUSY: "port_busy",
    errno.ENOENT: "port_missing",
    errno.ENODEV: "port_missing",
    errno.ENXIO: "port_missing",
    errno.EACCES: "port_denied",
    errno.EPERM: "port_denied",
}


class _Inbox(asyncio.Protocol):
    """Collects what one connection receives."""

    def __init__(self) -> None:
        self.data = b""
        self.lost = False
        self.changed = asyncio.Event()

    @override
    def data_received(self, data: bytes) -> None:
        self.data = (self.data + data)[-_MAX_BUFFER:]
        self.changed.set()

    @override
    def connection_lost(self, exc: Exception | None) -> None:
        self.lost = True
        self.changed.set()


def port_error(error: BaseException) -> PortError:
    """Name the cause without the error's text, which may quote a key in the URL."""
    code = error.errno if isinstance(error, OSError) else None
    detail = errno.errorcode.get(code or 0, type(error).__name__)
    if isinstance(error, ValueError | serialx.common.UnknownUriScheme):
        return PortError(detail, "invalid_device")
    return PortError(detail, _REASONS.get(code or 0))


class Port:
    """A port that opens when it is needed, and again after it was lost."""

    def __init__(self, device: str) -> None:
        """Remember the path or URL."""
        self.device = device
        self._transport: serialx.BaseSerialTransport | None = None
        self._inbox = _Inbox()
        self._settings: tuple[int, Parity] | None = None

    async def prepare(self, baudrate: int, parity: Parity = Parity.EVEN) -> None:
        """Have the port open with these settings."""
        if self._inbox.lost:
            await self.close()
        if self._settings == (baudrate, parity):
            return
        self._settings = None  # unknown, should this be cancelled halfway
        try:
            async with asyncio.timeout(_OPERATION_TIMEOUT):
                try:
                    await self._apply(baudrate, parity)
                except OSError as error:
                    # A pseudo-terminal, as socat makes, has no parity to set.
                    if error.errno != errno.EINVAL:
                        raise
                    await self._apply(baudrate, Parity.NONE)
        except Exception as error:  # each serialx backend has errors of its own
            await self.close()
            raise port_error(error) from error
        self._settings = (baudrate, parity)

    async def _apply(self, baudrate: int, parity: Parity) -> None:
        if self._transport:
            await self._transport.reconfigure_port(baudrate=baudrate, parity=parity)
            return
        inbox = _Inbox()
        self._transport, _ = await serialx.create_serial_connection(
            asyncio.get_running_loop(), lambda: inbox, self.device, baudrate, parity
        )
        self._inbox = inbox

    def write(self, data: bytes) -> None:
        """Drop what has not been read, and send."""
        self._inbox.data = b""
        if not self._transport or self._inbox.lost:
            raise PortError("closed")
        try:
            self._transport.write(data)
        except Exception as error:
            self._inbox.lost = True
            raise port_error(error) from error

    async def read(self, deadline: float) -> bytes:
        """Return the next bytes, or none once the loop's clock is at the deadline."""
        inbox = self._inbox
        if not inbox.data and not inbox.lost:
            inbox.changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await inbox.changed.wait()
        data, inbox.data = inbox.data, b""
        if inbox.lost and not data:
            raise PortError("closed")
        return data

    async def close(self) -> None:
        """Release the port."""
        transport, self._transport, self._settings = self._transport, None, None
        self._inbox.connection_lost(None)
        if transport:
            transport.abort()
            with suppress(TimeoutError):
                async with asyncio.timeout(_OPERATION_TIMEOUT):
                    await transport.wait_closed()
