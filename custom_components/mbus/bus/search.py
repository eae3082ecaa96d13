"""The wildcard search: narrow a mask until one meter is left in it.

Digits are fixed from the right. Meters on one bus often come from one batch, and
their numbers then differ only there.
"""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import replace

from ..protocol import requests
from ..protocol.address import ANY_DIGIT, NUMBER_DIGITS, Address
from ..protocol.telegram import Telegram
from .probe import MEDIA, Outcome, Prober
from .session import TRIES

_DIGITS = "0123456789"
_LETTERS = "ABCDE"
_VERSIONS = range(0xFF)


def _with_digit(mask: Address, position: int, digit: str) -> Address:
    number = mask.number
    return replace(mask, number=number[:position] + digit + number[position + 1 :])


class Search:
    """One search at one baud rate."""

    def __init__(self, prober: Prober, advance: Callable[[float], None]) -> None:
        """Prepare. `advance` is told each share of the work as it gets done."""
        self._prober = prober
        self._advance = advance
        self._acks_vanish = False
        self._split_at: set[int] = set()
        self._mute: dict[Address, float] = {}

    async def run(self, root: Address) -> None:
        """Find the meters that fit a mask."""
        # Meters that need a rest go first: mute after a collision, they would hide
        # behind any meter that still answers.
        for kind in self._prober.resting:
            await self._visit(replace(kind, number=root.number), 0)
        await self._ask_the_mute_again()
        result = await self._ask(root, tries=TRIES)
        if result is Outcome.SILENT:
            # Acknowledgements that overlap can cancel out; their data cannot.
            result = await self._ask(root, insist=True)
            self._acks_vanish = result is not Outcome.SILENT
        await self._resolve(root, result, 1.0)
        # Letters are rare. One probe per position finds them in every branch at once.
        for position in sorted(self._split_at):
            for letter in _LETTERS:
                await self._visit(_with_digit(root, position, letter), 0)
        await self._ask_the_mute_again()

    async def _ask(
        self, mask: Address, *, tries: int = 1, insist: bool = False
    ) -> Telegram | Outcome:
        for _ in range(2):
            result = await self._prober.ask(
                requests.select(mask), tries=tries, insist=insist or self._acks_vanish
            )
            # After a selection that got lost, the meter selected before still answers.
            if isinstance(result, Outcome) or (
                result.address and mask.selects(result.address)
            ):
                return result
            sender = result.address
        known = sender and sender.identity in self._prober.confirmed
        return Outcome.SILENT if known else Outcome.COLLISION

    async def _visit(
        self, mask: Address, share: float, *, tries: int = 1, insist: bool = False
    ) -> int:
        result = await self._ask(mask, tries=tries, insist=insist)
        return await self._resolve(mask, result, share)

    async def _resolve(
        self, mask: Address, result: Telegram | Outcome, share: float
    ) -> int:
        """Find what is behind an answer, and return how many meters that is."""
        count = 0
        if isinstance(result, Telegram) and await self._prober.confirm(result):
            count = 1 + await self._find_masked(mask, result)
        elif result is Outcome.MUTE and self._prober.rests_in(mask):
            count = 1
        elif result is not Outcome.SILENT:
            crowded = result is Outcome.COLLISION or isinstance(result, Telegram)
            if ANY_DIGIT in mask.number:
                return await self._split_number(mask, share, 2 if crowded else 1)
            count = await self._split_rest(mask) if crowded else 0
            if result is Outcome.MUTE:
                self._mute[mask] = asyncio.get_running_loop().time()
            elif not count:
                self._prober.findings.unreadable.add(mask.number)
            count = count or 1
        self._advance(share)
        return count

    async def _split_number(self, mask: Address, share: float, expected: int) -> int:
        position = mask.number.rindex(ANY_DIGIT)
        self._split_at.add(position)
        # A miss at the top would hide a tenth of the bus.
        tries = 2 if position == NUMBER_DIGITS - 1 else 1
        children = [_with_digit(mask, position, digit) for digit in _DIGITS]
        counts = [await self._visit(c, share / 10, tries=tries) for c in children]
        count = sum(counts)
        missed = [_with_digit(mask, position, letter) for letter in _LETTERS]
        missed += [child for child, n in zip(children, counts, strict=True) if not n]
        for child in missed:
            if count >= expected:
                break
            count += await self._visit(child, 0, tries=2, insist=True)
        return count

    async def _split_rest(self, mask: Address) -> int:
        """Tell apart meters with one number, such as heat and cooling in a housing."""
        if mask.medium is None:
            masks = [replace(mask, medium=medium) for medium in MEDIA]
        elif mask.version is None:
            masks = [replace(mask, version=version) for version in _VERSIONS]
        else:
            return 0
        # One damaged answer is far likelier, and far quicker to rule out.
        again = await self._ask(mask)
        if isinstance(again, Telegram) and await self._prober.confirm(again):
            return 1
        return await self._visit_all(masks)

    async def _visit_all(self, masks: Iterable[Address]) -> int:
        return sum([await self._visit(mask, 0) for mask in masks])

    async def _find_masked(self, mask: Address, telegram: Telegram) -> int:
        """Look for meters that a clean answer may have covered.

        On the wire a zero bit wins. Of two new meters with neighbouring numbers, one
        can have all the other's zero bits, checksum included, and drown it out.
        """
        number = telegram.address.number if telegram.address else ""
        return await self._visit_all(
            _with_digit(mask, position, digit)
            for position in (NUMBER_DIGITS - 1, NUMBER_DIGITS - 2)
            if mask.number[position] == ANY_DIGIT
            for digit in (_DIGITS if number[position].isdigit() else _LETTERS)
            if digit != number[position]
            and not int(number[position], 16) & ~int(digit, 16)
        )

    async def _ask_the_mute_again(self) -> None:
        """Give meters that ignored our run of requests the pause that they want."""
        mute, self._mute = self._mute, {}
        for mask, asked in mute.items():
            now = asyncio.get_running_loop().time()
            await asyncio.sleep(asked + self._prober.longest_rest - now)
            result = await self._ask(mask, tries=2)
            if not (
                isinstance(result, Telegram) and await self._prober.confirm(result)
            ):
                self._prober.findings.unreadable.add(mask.number)
