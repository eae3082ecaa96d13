"""Whether the sender of a telegram is a real meter, and whether it is the only one."""

import asyncio
from dataclasses import replace
from functools import partial

from ..protocol.address import Address
from ..protocol.frame import MAX_PRIMARY, SELECTED
from ..protocol.telegram import Telegram
from .probe import Find, Outcome, Prober, rest_of
from .session import Addressing, Route

MEDIA = range(0x40)


class Confirmer:
    """Adds to a prober's findings the meters that stand up to a second look."""

    def __init__(self, prober: Prober) -> None:
        """Prepare."""
        self._prober = prober
        self._meters = prober.findings.meters

    def _min_gap(self, address: Address) -> int:
        return rest_of(address, self._prober.resting)

    async def confirm(self, telegram: Telegram, primary: int | None = None) -> bool:
        """Record the sender as a meter if it answers again when called alone.

        A collision or a damaged frame can pass the checksum and invent a meter.
        """
        if (address := telegram.address) is None:
            return False
        if address.identity in self._prober.confirmed:
            return True
        stated = telegram.frame.address
        route = Route(address, self._prober.baudrate, primary=primary)
        if primary is None and stated <= MAX_PRIMARY:
            route = replace(route, primary=stated)
        ways = [Addressing.SECONDARY, Addressing.NUMBER]
        ways += [Addressing.PRIMARY] * (primary is not None)
        routes = [replace(route, addressing=way) for way in ways]
        if gap := self._min_gap(address):
            # It would ignore a second request now; its acknowledgement must do.
            for route in routes:
                if await self._prober.acknowledges(route):
                    return self._record(Find(route, telegram))
            await asyncio.sleep(gap)
        for route in routes:
            if again := await self._answers_as_itself(route, telegram):
                by_number = route.addressing is Addressing.NUMBER
                if by_number and await self._is_blend(route):
                    return False
                return self._record(Find(route, again))
        return False

    async def _is_blend(self, route: Route) -> bool:
        """Return whether two meters with one number add up to this address."""
        medium = route.address.medium or 0
        for other in MEDIA:
            if other != medium == other & medium:
                address = Address(route.address.number, medium=other)
                if await self._prober.acknowledges(Route(address, route.baudrate)):
                    return True
        return False

    async def _answers_as_itself(
        self, route: Route, first: Telegram
    ) -> Telegram | None:
        may_be_shared = route.addressing is not Addressing.SECONDARY
        ask = partial(self._prober.ask, route.call, tries=2, alone=may_be_shared)
        if (result := await ask()) is Outcome.COLLISION:
            result = await ask()
            self._prober.lossy |= isinstance(result, Telegram)
        if result is Outcome.MUTE and not may_be_shared:
            return first  # it knows its full address, and needs a rest between reads
        if isinstance(result, Telegram) and result.address == route.address:
            return result
        return None

    def _record(self, find: Find) -> bool:
        identity = find.route.address.identity
        self._prober.confirmed.add(identity)
        # A meter that detects the baud rate is found at each. The highest is best.
        known = self._meters.get(identity)
        if known is None or known.route.baudrate < self._prober.baudrate:
            self._meters[identity] = find
        return True

    def rests_in(self, mask: Address) -> bool:
        """Return whether a meter that must be left alone was found under this mask."""
        addresses = (find.route.address for find in self._meters.values())
        return any(mask.selects(a) and self._min_gap(a) for a in addresses)

    def rests_at(self, primary: int) -> bool:
        """Return whether a meter that must be left alone was found at this address."""
        return any(
            find.route.primary == primary and self._min_gap(find.route.address)
            for find in self._meters.values()
        )

    async def is_alone(self, mask: Address, first: Telegram) -> bool | None:
        """Return whether a meter that was just confirmed hides no other, if provable.

        A hidden meter sends a one wherever this one does. It sat out the confirmation,
        so its access number and checksum move on by one where these move on by two:
        if one of them was odd, the two now differ in its lowest bit.
        """
        if first.address is None or self._min_gap(first.address):
            return None
        access, checksum = first.access_number or 0, bytes(first.frame)[-2]
        if not (access | checksum) & 1:
            return None
        again = await self._prober.ask_under(mask)
        if again is Outcome.COLLISION:
            return False
        if isinstance(again, Outcome) or again.address != first.address:
            return None
        moved_on = again.access_number == (access + 2) % 256
        in_step = access & 1 or bytes(again.frame)[-2] == (checksum + 2) % 256
        return True if moved_on and in_step else None

    def may_head_list(self, telegram: Telegram) -> bool:
        """Return whether a confirmed meter's telegram may be a concentrator's.

        A concentrator answers from address 253, and announces more after a meter's
        last telegram if another meter is selected too.
        """
        if not telegram.address or not telegram.body.more_follows:
            return False
        alone = self._meters[telegram.address.identity].telegram
        return telegram.frame.address == SELECTED or not alone.body.more_follows
