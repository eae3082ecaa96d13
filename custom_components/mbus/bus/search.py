"""The wildcard search: narrow a mask until one meter is left in it.

The last digit is fixed first, because it tells apart the meters of one batch. That
cuts the bus into columns which look alike, so each teaches how to split the next.
Of a collision only the fact is used: what its bytes hold depends on the converter.
"""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product

from ..protocol.address import ANY_DIGIT, NUMBER_DIGITS, Address
from ..protocol.telegram import Telegram
from .probe import MEDIA, Outcome, Prober
from .session import TRIES

_DIGITS = "0123456789"
_LETTERS = "ABCDE"
_VERSIONS = range(0xFF)
_POSITIONS = range(NUMBER_DIGITS)
_UNITS, _TENS = NUMBER_DIGITS - 1, NUMBER_DIGITS - 2
# The chance that two meters agree at each position, assumed until some are known.
_AGREEMENT = (0.6, 0.6, 0.6, 0.6, 0.55, 0.5, 0.2, 0.0)
_LINE_TESTS = 16
_PROBES_PER_SPLIT = len(_DIGITS + _LETTERS)


def _with_digit(mask: Address, position: int, digit: str) -> Address:
    number = mask.number
    return replace(mask, number=number[:position] + digit + number[position + 1 :])


def _hides(number: str, other: str) -> bool:
    """Return whether these digits drown out the others: on the wire, zeros win."""
    return number != other and not int(number, 16) & ~int(other, 16)


def _hidden_digits(
    mask: Address, number: str, positions: Iterable[int]
) -> list[tuple[int, str]]:
    """Return the positions and digits by which a drowned-out meter could differ."""
    return [
        (position, digit)
        for position in positions
        if mask.number[position] == ANY_DIGIT
        for digit in (_DIGITS if number[position].isdigit() else _LETTERS)
        if _hides(number[position], digit)
    ]


class _Chart:
    """What is known about the bus, and what follows from it."""

    def __init__(self) -> None:
        self.empty: dict[Address, None] = {}
        """The masks that were silent, in the order of asking."""
        self.occupied: set[Address] = set()
        self.meters: dict[Address, Address] = {}
        """Each meter, with the mask under which it seemed to be alone."""

    def numbers_in(self, mask: Address) -> list[str]:
        return [meter.number for meter in self.meters if mask.selects(meter)]

    def is_empty(self, mask: Address) -> bool:
        rest = mask.manufacturer_code, mask.version, mask.medium
        wider = product(*({digit, ANY_DIGIT} for digit in mask.number))
        return any(Address("".join(number), *rest) in self.empty for number in wider)

    def is_occupied(self, mask: Address) -> bool:
        return mask in self.occupied or any(map(mask.selects, self.meters))

    def looks_crowded(self, mask: Address) -> bool:
        """Return whether this place held several meters in the two columns before."""
        column = _DIGITS.find(mask.number[_UNITS])
        return column >= 2 and all(
            len(self.numbers_in(_with_digit(mask, _UNITS, digit))) > 1
            for digit in _DIGITS[column - 2 : column]
        )

    def best_position(self, mask: Address) -> int:
        """Return the open position that should cost the fewest futile probes."""
        if mask.number[_UNITS] == ANY_DIGIT:
            return _UNITS
        peers = self.numbers_in(_with_digit(mask, _UNITS, ANY_DIGIT))
        stems = {number[:_UNITS] for number in peers}

        def cost(position: int) -> float:
            seen = Counter(stem[position] for stem in stems)
            futile = sum(
                not self.is_empty(_with_digit(mask, position, digit))
                for digit in _DIGITS + _LETTERS
                if digit not in seen
            )
            alike = sum(n * (n - 1) for n in seen.values()) + _AGREEMENT[position]
            agreement = alike / (len(stems) * (len(stems) - 1) + 1)
            # Meters that agree at this position need another split.
            return (futile + _PROBES_PER_SPLIT * agreement) / (1 - agreement)

        return min((p for p in range(_UNITS) if mask.number[p] == ANY_DIGIT), key=cost)

    def hiding_places(self) -> list[Address]:
        """Return where a meter may have drowned out its like from another batch."""
        batches = sorted({meter.number[:_TENS] for meter in self.meters})
        places = []
        for meter, mask in self.meters.items():
            for batch in batches:
                place = replace(mask, number=batch + meter.number[_TENS:])
                if _hides(meter.number, place.number) and mask.selects(place):
                    places.append(place)
        return places


class Search:
    """One search at one baud rate."""

    def __init__(self, prober: Prober, advance: Callable[[float], None]) -> None:
        """Prepare. `advance` is told each share of the work as it gets done."""
        self._prober = prober
        self._advance = advance
        self._chart = _Chart()
        self._root = Address()
        self._mute: dict[Address, float] = {}
        self._long_winded: set[Address | None] = set()

    async def run(self, root: Address) -> None:
        """Find the meters that fit a mask."""
        prober, chart, self._root = self._prober, self._chart, root
        # Meters that need a rest go first: mute after a collision, they would hide
        # behind any meter that still answers.
        for kind in prober.resting:
            await self._visit(replace(kind, number=root.number))
        await self._ask_the_mute_again()
        result = await prober.ask_under(root, tries=TRIES)
        if result is Outcome.SILENT:
            # Acknowledgements that overlap can cancel out; their data cannot.
            result = await prober.ask_under(root, insist=True)
            prober.acks_vanish = result is not Outcome.SILENT
        await self._resolve(root, result, 1.0)
        await self._visit_all(chart.hiding_places())
        # A lone meter had no branch to lose; the more meters, the more there are.
        await prober.test_line(root, min(len(chart.meters) - 1, _LINE_TESTS))
        if prober.lossy:
            # On such a line one silence proves little, and may hide a whole branch.
            doubted, chart.empty = chart.empty, {}
            prober.acks_vanish = True
            for mask in doubted:
                await self._visit_again(mask)
        await self._ask_the_mute_again()

    async def _visit(self, mask: Address, share: float = 0) -> int:
        """Find the meters under a mask, and return how many they are."""
        if self._chart.is_empty(mask):
            self._advance(share)
            return 0
        if ANY_DIGIT in mask.number and self._chart.looks_crowded(mask):
            # A collision takes as long as a read, and would tell nothing new.
            if await self._prober.anyone_under(mask):
                return await self._split_number(mask, share, expected=1)
            return await self._resolve(mask, Outcome.SILENT, share)
        result = await self._prober.ask_under(mask)
        if result is Outcome.COLLISION and self._prober.lossy:
            # It may be one damaged answer, which a split takes far longer to show.
            again = await self._prober.ask_under(mask)
            result = again if isinstance(again, Telegram) else result
        return await self._resolve(mask, result, share)

    async def _visit_all(self, masks: Iterable[Address]) -> int:
        return sum([await self._visit(mask) for mask in masks])

    async def _visit_again(self, mask: Address) -> int:
        self._chart.empty.pop(mask, None)
        result = await self._prober.ask_under(mask, tries=2, insist=True)
        return await self._resolve(mask, result, 0)

    async def _visit_digit(
        self, mask: Address, position: int, digit: str, share: float = 0
    ) -> int:
        """Visit a branch, unless one silence rules out this digit in many at once."""
        chart, branch = self._chart, _with_digit(mask, position, digit)
        whole_bus = replace(mask, number=self._root.number)
        all_columns = _with_digit(mask, _UNITS, self._root.number[_UNITS])
        for scope in (whole_bus, all_columns):
            wide = _with_digit(scope, position, digit)
            if wide == branch or chart.is_empty(branch) or chart.is_occupied(wide):
                continue
            if await self._prober.anyone_under(wide):
                chart.occupied.add(wide)
            else:
                chart.empty[wide] = None
        return await self._visit(branch, share)

    async def _visit_digits(
        self, mask: Address, digits: Iterable[tuple[int, str]]
    ) -> int:
        return sum([await self._visit_digit(mask, *digit) for digit in digits])

    async def _resolve(
        self, mask: Address, result: Telegram | Outcome, share: float
    ) -> int:
        """Find what is behind an answer, and return how many meters that is."""
        count = 0
        if result is Outcome.SILENT:
            self._chart.empty[mask] = None
        elif isinstance(result, Telegram) and await self._prober.confirm(result):
            if self._prober.may_head_list(result):
                return await self._resolve_list(mask, result, share)
            count = 1 + await self._find_masked(mask, result)
        elif result is Outcome.MUTE and self._prober.rests_in(mask):
            count = 1
        else:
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

    async def _resolve_list(self, mask: Address, first: Telegram, share: float) -> int:
        """Find the meters that a concentrator lists, where a bus would collide."""
        prober, listed, is_all = self._prober, [first], False
        if first.address not in self._long_winded:
            more, is_all = await prober.list_under(mask)
            listed += [other for other in more if other.address != first.address]
        if not is_all and len(listed) == 1:
            self._long_winded.add(first.address)
        count = 0
        for telegram in listed:
            if telegram.address and await prober.confirm(telegram):
                self._chart.meters.setdefault(telegram.address, mask)
                count += 1
        if ANY_DIGIT in mask.number and not (is_all and count == len(listed)):
            return await self._split_number(mask, share, count)
        if count == 1:  # it may be an ordinary meter on an ordinary bus
            count += await self._find_masked(mask, first)
        self._advance(share)
        return count

    async def _split_number(self, mask: Address, share: float, expected: int) -> int:
        position = self._chart.best_position(mask)
        counts = {
            digit: await self._visit_digit(
                mask, position, digit, share / len(_DIGITS) * digit.isdigit()
            )
            for digit in _DIGITS + _LETTERS
        }
        count = sum(counts.values())
        if count < expected:
            # Twins collide at one read and not at the next, as their checksums move.
            for number in self._chart.numbers_in(mask):
                suspects = _hidden_digits(mask, number, _POSITIONS)
                count += await self._visit_digits(mask, suspects)
        self._prober.lossy |= count < expected
        for digit in (digit for digit, found in counts.items() if not found):
            if count >= expected:
                break
            count += await self._visit_again(_with_digit(mask, position, digit))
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
        again = await self._prober.ask_under(mask)
        if isinstance(again, Telegram) and await self._prober.confirm(again):
            return 1
        return await self._visit_all(masks)

    async def _find_masked(self, mask: Address, telegram: Telegram) -> int:
        """Look for meters that a clean answer may have covered.

        On the wire a zero bit wins. Of two new meters with neighbouring numbers, one
        can have all the other's zero bits, checksum included, and drown it out.
        """
        if (address := telegram.address) is None:
            return 0
        self._chart.meters.setdefault(address, mask)
        suspects = _hidden_digits(mask, address.number, (_UNITS, _TENS))
        # One more read takes less time than three silences.
        if mask == self._root and len(suspects) > 2:
            alone = await self._prober.is_alone(mask, telegram)
            if alone:
                return 0
            if alone is False:
                suspects = _hidden_digits(mask, address.number, _POSITIONS)
        return await self._visit_digits(mask, suspects)

    async def _ask_the_mute_again(self) -> None:
        """Give meters that ignored our run of requests the pause that they want."""
        mute, self._mute = self._mute, {}
        for mask, asked in mute.items():
            now = asyncio.get_running_loop().time()
            await asyncio.sleep(asked + self._prober.longest_rest - now)
            result = await self._prober.ask_under(mask, tries=2)
            if not (
                isinstance(result, Telegram) and await self._prober.confirm(result)
            ):
                self._prober.findings.unreadable.add(mask.number)
