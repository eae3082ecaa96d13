"""The driver of a meter on an M-Bus, whichever its model."""

from dataclasses import dataclass, replace
from typing import Any, override

from ..bus.effort import Effort
from ..bus.master import Master
from ..bus.session import MAX_TELEGRAMS, Addressing, Route, Session
from ..protocol.redaction import redact
from ..protocol.requests import CI_APPLICATION_RESET
from ..protocol.telegram import Telegram, decode_frame
from .generic import Generic
from .meter import Memory, Meter, Nameplate, Pace
from .reading import Snapshot


@dataclass(frozen=True, slots=True)
class Options:
    """What the user has said about reading one meter."""

    key: bytes | None = None
    reset_subcode: int | None = None
    max_telegrams: int = MAX_TELEGRAMS


class MbusMeter(Meter):
    """Takes a turn on the bus, and leaves the meaning of the answers to a model."""

    def __init__(
        self, master: Master, route: Route, options: Options, memory: Memory
    ) -> None:
        """Prepare; nothing is sent."""
        self.memory = memory
        self._master = master
        self._options = options
        self._route = route
        if memory.get("by_number") and route.addressing is Addressing.SECONDARY:
            self._route = replace(route, addressing=Addressing.NUMBER)
        self._model = Generic(route.address, memory)
        self._telegrams: list[Telegram] = []

    @property
    @override
    def nameplate(self) -> Nameplate:
        return self._model.nameplate

    @property
    @override
    def pace(self) -> Pace:
        return self._model.pace

    @override
    async def read(self, effort: Effort) -> Snapshot:
        self._route, telegrams = await self._master.read(
            self._route, self._poll, effort, self._options.key
        )
        self.memory["by_number"] = self._route.addressing is Addressing.NUMBER
        return self._interpret(telegrams)

    async def _poll(self, session: Session) -> list[Telegram]:
        if (subcode := self._options.reset_subcode) is not None:
            await session.send(CI_APPLICATION_RESET, bytes([subcode]))
        return await self._model.read(session, self._options.max_telegrams)

    def recall(self, telegram: Telegram) -> Snapshot:
        """Return what a telegram says that a scan has taken from this meter."""
        return self._interpret([decode_frame(telegram.frame, key=self._options.key)])

    def _interpret(self, telegrams: list[Telegram]) -> Snapshot:
        self._telegrams = telegrams
        return self._model.snapshot(telegrams)

    @override
    def diagnostics(self) -> dict[str, Any]:
        number = self._route.address.number
        return {
            "addressing": self._route.addressing,
            "gateway_delay": round(self._master.link.delay, 3),
            "frames": [bytes(redact(t, number)).hex().upper() for t in self._telegrams],
        }
