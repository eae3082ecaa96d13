"""The single questions of a scan: who answers here, and how the line behaves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ..protocol import requests
from ..protocol.address import Address
from ..protocol.frame import EVERYONE, SELECTED, Frame
from ..protocol.telegram import Telegram, decode_frame, sender_of
from .errors import BusError
from .link import Link, Reply
from .master import Master
from .session import MAX_TELEGRAMS, TRIES, Route

_NOBODY = Address("EEEEEEEE", 0x7FFE, 0xFE, 0xFE)
_MAX_PROBES = 20_000
_FRUITLESS_STREAK = 12

type Resting = Mapping[Address, int]
"""Masks of meters that ignore requests after a read, and for how many seconds."""


def rest_of(address: Address, resting: Resting) -> int:
    """Return for how long this meter ignores requests after a read."""
    fits = address.manufacturer_code is not None
    return max(
        (t for mask, t in resting.items() if fits and mask.selects(address)), default=0
    )


class Outcome(Enum):
    """Why a probe brought no telegram."""

    SILENT = auto()
    COLLISION = auto()
    MUTE = auto()
    """Acknowledged, but then silent."""
    NAMELESS = auto()
    """A valid answer that does not say who sent it."""


@dataclass(frozen=True, slots=True)
class Find:
    """A confirmed meter, with the last telegram that it sent."""

    route: Route
    telegram: Telegram
    answers: int = 0
    """How many telegrams the scan took from it, for meters that ration them."""


@dataclass(slots=True)
class Findings:
    """What a scan has learned so far."""

    meters: dict[str, Find] = field(default_factory=dict)
    answers: dict[str, int] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    """Numbers and primary addresses at which something answers, but not usably."""


class Prober:
    """Asks at one baud rate. Every probe takes its own turn, so polling goes on."""

    def __init__(
        self,
        master: Master,
        baudrate: int,
        findings: Findings,
        resting: Resting,
    ) -> None:
        """Prepare."""
        self.baudrate = baudrate
        self.findings = findings
        self.confirmed: set[str] = set()
        self.acks_vanish = False
        """Whether only a request for data can show that nobody is there."""
        self.lossy = False
        """Whether an answer is known to have been lost or damaged."""
        self._master = master
        self.resting = resting
        self.longest_rest = max(resting.values(), default=0)
        self._probes = self._fruitless = 0

    async def anyone_there(self) -> bool:
        """Call everyone and wait long, which also measures a gateway's delay."""
        calls = (
            requests.select(Address()),
            requests.link_reset(EVERYONE),
            requests.link_reset(0),
        )
        async with self._master.turn(self.baudrate) as link:
            for call in calls:
                reply = await link.exchange(call, patient=not link.knows_delay)
                if reply.heard:
                    if not reply.frame:
                        await self._check_line(link, acks_are_noise=False)
                    return True
        return False

    @staticmethod
    async def _check_line(link: Link, *, acks_are_noise: bool) -> None:
        """Give up if even an address that nobody has gets an answer every time."""
        for _ in range(TRIES):
            reply = await link.exchange(requests.select(_NOBODY))
            if not reply.heard or (reply.frame and not acks_are_noise):
                return
        raise BusError(reason="noisy_line")

    def _count_probe(self) -> None:
        self._probes += 1
        if self._probes > _MAX_PROBES:
            raise BusError(reason="noisy_line")

    async def anyone_under(self, mask: Address) -> bool:
        """Return whether any meter fits a mask, if possible without reading it."""
        if self.acks_vanish:
            return await self.ask_under(mask) is not Outcome.SILENT
        self._count_probe()
        async with self._master.turn(self.baudrate) as link:
            ack = await self._call(link, requests.select(mask), 1 + self.lossy)
        return ack is not None

    async def acknowledges(self, route: Route) -> bool:
        """Return whether one call is acknowledged cleanly."""
        async with self._master.turn(self.baudrate) as link:
            return (await link.exchange(route.call)).frame is not None

    async def test_line(self, mask: Address, times: int) -> None:
        """Call meters that are known to be there, to see whether acks get lost."""
        for _ in range(times):
            if self.lossy or self.acks_vanish:
                return
            self.lossy = not await self.anyone_under(mask)

    async def ask_under(
        self, mask: Address, *, tries: int = 1, insist: bool = False
    ) -> Telegram | Outcome:
        """Select by a mask and request data. A telegram is from a meter that fits."""
        call, tries = requests.select(mask), max(tries, 1 + self.lossy)
        for _ in range(2):
            result = await self.ask(
                call, tries=tries, insist=insist or self.acks_vanish
            )
            # After a selection that got lost, the meter selected before still answers.
            if isinstance(result, Outcome) or (
                result.address and mask.selects(result.address)
            ):
                return result
            sender = result.address
        known = sender and sender.identity in self.confirmed
        return Outcome.SILENT if known else Outcome.COLLISION

    async def ask(
        self, call: Frame, *, tries: int = 1, insist: bool = False, alone: bool = True
    ) -> Telegram | Outcome:
        """Call, then request data. With `insist`, request even if nobody confirms.

        `alone` listens on after the answer, for a second meter.
        """
        self._count_probe()
        async with self._master.turn(self.baudrate) as link:
            result: Telegram | Outcome = Outcome.SILENT
            if (ack := await self._call(link, call, tries)) or insist:
                request = requests.request_data(call.address, fcb=True)
                result = await self._request(link, request, ack, alone=alone)
            fruitless = isinstance(result, Outcome) and result is not Outcome.SILENT
            self._fruitless = self._fruitless + 1 if fruitless else 0
            if self._fruitless % _FRUITLESS_STREAK == _FRUITLESS_STREAK - 1:
                await self._check_line(link, acks_are_noise=True)
        if isinstance(result, Telegram):
            self._count_answer(result)
        return result

    def _count_answer(self, telegram: Telegram) -> None:
        if telegram.address:
            identity, answers = telegram.address.identity, self.findings.answers
            answers[identity] = answers.get(identity, 0) + 1

    async def list_under(self, mask: Address) -> tuple[list[Telegram], bool]:
        """Return a telegram of each meter that answers in turn, and if that is all."""
        self._count_probe()
        senders: dict[Address | None, Telegram] = {}
        layouts = set()
        # In one turn, since a poll in between would undo the selection.
        async with self._master.turn(self.baudrate) as link:
            ack = await self._call(link, requests.select(mask), TRIES)
            for count in range(MAX_TELEGRAMS):
                request = requests.request_data(SELECTED, fcb=not count % 2)
                result = await self._request(link, request, ack)
                if isinstance(result, Outcome):
                    return [*senders.values()], result is not Outcome.COLLISION
                if senders.setdefault(result.address, result) is result:
                    self._count_answer(result)
                layout = (result.address, *(r.header.raw for r in result.records))
                if layout in layouts or not result.body.more_follows:
                    return [*senders.values()], True
                layouts.add(layout)
        return [*senders.values()], False

    async def _call(self, link: Link, call: Frame, tries: int) -> Reply | None:
        for attempt in range(tries):
            if (ack := await link.exchange(call)).heard:
                self.lossy |= attempt > 0
                return ack
        return None

    async def _request(
        self, link: Link, request: Frame, ack: Reply | None, *, alone: bool = True
    ) -> Telegram | Outcome:
        outcome = Outcome.MUTE if ack and ack.frame else Outcome.SILENT
        for attempt in range(TRIES if ack else 1):
            reply = await link.exchange(request, data=True, alone=alone)
            if reply.frame and sender_of(reply.frame):
                self.lossy |= attempt > 0
                return decode_frame(reply.frame)
            if reply.frame:
                outcome = Outcome.NAMELESS
            elif reply.heard:
                return Outcome.COLLISION
        return outcome
