"""The tariff tables and the summer-time rule of the DCLi and the DIZ.

Bytes are in the order of the Modbus registers; on M-Bus they travel in reverse.
"""

from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from ..bus.errors import InvalidError

DAY_TYPES = ("weekday", "saturday", "sunday")
TARIFFS = 4
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKS = {"first": 0x40, "second": 0x50, "third": 0x60, "last": 0x80}
LATEST_EARLIEST_DAY = 26
_SWITCHES = 12
_QUARTERS = 96


class Switch(NamedTuple):
    """A time of day, and the tariff from then on."""

    at: time
    tariff: int


class Table(tuple[Switch, ...]):
    """One day's switches in order, the first at midnight."""

    __slots__ = ()

    @classmethod
    def of(cls, switches: Iterable[Switch]) -> Self:
        """Check and order what a user asks for. Until the first switch it is T1."""
        ordered = sorted(switches)
        for index, (at, _) in enumerate(ordered):
            if at.minute % 15 or at.second:
                raise InvalidError(at.isoformat(), "not_on_quarter_hour")
            if index and at == ordered[index - 1].at:
                raise InvalidError(at.isoformat("minutes"), "duplicate_switch")
        table = cls._from_midnight(ordered)
        if len(table.needed) > _SWITCHES:
            raise InvalidError(str(len(table.needed)), "too_many_switches")
        return table

    @classmethod
    def _from_midnight(cls, switches: Iterable[Switch]) -> Self:
        latest = {time(): 1} | dict(switches)
        return cls(Switch(at, tariff) for at, tariff in sorted(latest.items()))

    @property
    def needed(self) -> tuple[Switch, ...]:
        """Return the switches that take up a place in the meter."""
        return self[1:] if self[0].tariff == 1 else self[:]

    def encode(self) -> bytes:
        """Return 16 bytes: quarter hours, then two bits a tariff. Unused ones first."""
        switches = [Switch(time(), 1)] * (_SWITCHES - len(self.needed)) + [*self.needed]
        tariffs = 0
        for switch in switches:
            tariffs = tariffs << 2 | switch.tariff - 1
        quarters = bytes(at.hour * 4 + at.minute // 15 for at, _ in switches)
        return quarters + tariffs.to_bytes(3) + b"\0"

    @classmethod
    def parse(cls, data: bytes) -> Self | None:
        """Read the 16 bytes. A table that breaks the rules has no known meaning."""
        quarters, tariffs = list(data[:_SWITCHES]), int.from_bytes(data[_SWITCHES:15])
        if len(data) != 16 or quarters != sorted(quarters) or quarters[-1] >= _QUARTERS:
            return None
        return cls._from_midnight(
            Switch(
                time(q // 4, q % 4 * 15), (tariffs >> 2 * (_SWITCHES - 1 - n) & 3) + 1
            )
            for n, q in enumerate(quarters)
        )


class Changeover(NamedTuple):
    """A day of the year and an hour of standard time, as the meter codes them."""

    month: int = 0
    day: int = 0
    """A day of the month, or one of WEEKS plus a weekday."""
    hour: int = 0
    earliest: int = 0

    def in_year(self, year: int) -> datetime | None:
        """Return when this is, or None if it never is."""
        if not 1 <= self.month <= 12 or self.hour > 23:
            return None
        length = monthrange(year, self.month)[1]
        week, weekday, day = self.day & 0xF0, self.day & 0x0F, self.day
        if week in WEEKS.values() and weekday < len(WEEKDAYS):
            skipped = 7 * list(WEEKS.values()).index(week)
            first = length - 6 if week == WEEKS["last"] else max(self.earliest, 1)
            day = (
                first + (weekday - date(year, self.month, 1).weekday() - first + 1) % 7
            )
            day += 0 if week == WEEKS["last"] else skipped
        return (
            datetime(year, self.month, day, self.hour) if 1 <= day <= length else None
        )


_NEVER = Changeover()


@dataclass(frozen=True, slots=True)
class SummerTime:
    """When summer time starts and ends. The default is never."""

    start: Changeover = _NEVER
    end: Changeover = _NEVER

    def encode(self) -> bytes:
        """Return the eight bytes."""
        return bytes((*self.start, *self.end))

    @classmethod
    def parse(cls, data: bytes) -> Self | None:
        """Read the eight bytes."""
        return (
            cls(Changeover(*data[:4]), Changeover(*data[4:]))
            if len(data) == 8
            else None
        )

    def shift_at(self, standard: datetime) -> timedelta:
        """Return how far the clock is ahead at this standard time."""
        start, end = self.start.in_year(standard.year), self.end.in_year(standard.year)
        if not start or not end:
            return timedelta()
        is_between = min(start, end) <= standard < max(start, end)
        return timedelta(hours=is_between == (start <= end))


class TimeSwitch(NamedTuple):
    """A meter's tables, one for each of DAY_TYPES, and the rule of its clock."""

    tables: tuple[Table, ...]
    summer_time: SummerTime

    def tariff_at(self, standard: datetime) -> int:
        """Return the tariff that is asked for at this standard time."""
        shown = standard + self.summer_time.shift_at(standard)
        table = self.tables[max(0, shown.weekday() - 4)]
        return next(tariff for at, tariff in reversed(table) if at <= shown.time())
