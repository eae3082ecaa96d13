"""A SensyCal's data logger and lists, and the reports of its MVV variant."""

import asyncio
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from itertools import batched

from ...bus.errors import NoDataError
from ...bus.session import Session
from ...protocol.record import Record
from ...protocol.requests import CI_DATA
from ...protocol.telegram import Telegram
from ..generic import Generic
from ..log import Entry, Log, Query
from ..log_stream import call_by_primary, stream
from ..reading import Reading, Register, Role, Value
from . import events
from .requests import MAX_ANSWERS, Requests

_EVERYTHING = _CURRENT = 511
_OLD_PERIODS_PAUSE = 0.5
_MONTHS = range(1, 14)  # January to December, and the one that is running
_PEAK_SUMMARY, _LOAD_ANALYSIS, _IDLE_TIMES = 16, 32, 64
_LIMITS = [
    f"{name}_{n}{month}"
    for month in ("", "_last_month")
    for n in range(1, 7)
    for name in ("limit", "count")
]


def _values(**values: Value) -> dict[str, Reading]:
    return {k: Reading(Register(k, k, Role.STORED), v) for k, v in values.items()}


def _periods(first: int, last: int) -> bytes:
    return b"".join(
        bytes([0x88 | (n & 1) << 6, 0xC0 | n >> 1 & 0x0F, 0x40 | n >> 5, 0xFD, end])
        for n, end in ((first, 0x20), (last, 0x21))
    )


class _Reader:
    """One read-out."""

    def __init__(
        self, model: Generic, requests: Requests, query: Query[Session]
    ) -> None:
        self._model = model
        self._requests = requests
        self._query = query

    def _named(
        self, names: Sequence[str], records: Sequence[Record]
    ) -> dict[str, Reading]:
        pairs = zip(names, records, strict=False)
        return {
            name: r for name, record in pairs for r in self._model.as_live([record])
        }

    def _first_wanted(self, current: Telegram) -> int:
        """Return the oldest period wanted. Below 0, the ring has wrapped."""
        length = current.records[0].value if current.records else None
        entry = Entry.of(self._model.as_live(current.records))
        if entry and isinstance(length, int) and length > 0:
            back = (entry.time - self._query.since) // timedelta(seconds=length) + 1
            return max(record.header.storage for record in current.records) - max(
                back, 0
            )
        return -1

    async def data_logger(self, session: Session) -> list[Entry]:
        await call_by_primary(session)
        *_, current = await self._requests.ask(session, _periods(0, _CURRENT))
        last = max((record.header.storage for record in current.records), default=0)
        first = self._first_wanted(current)
        with self._requests.opened():
            await session.send(
                CI_DATA,
                _periods(_EVERYTHING, 0) if first < 0 else _periods(first, last),
            )
            await asyncio.sleep(_OLD_PERIODS_PAUSE)
            telegrams = await stream(session, MAX_ANSWERS, self._query.progress)
        # The output list has a time too, but not the logger's period in front.
        if telegrams[0].records and telegrams[0].records[0].unit != "s":
            raise NoDataError(reason="no_logger")
        entries = (Entry.of(self._model.as_live(t.records)) for t in telegrams)
        return sorted((entry for entry in entries if entry), key=lambda e: e.time)

    async def errors(self, session: Session) -> list[Entry]:
        found = await events.events(self._requests, session, events.ERRORS)
        texts = await events.texts(self._requests, session)
        return [
            Entry(start, _values(number=Decimal(n), text=texts.get(n), end=end))
            for start, n, end in found
        ]

    async def power_downs(self, session: Session) -> list[Entry]:
        found = await events.events(self._requests, session, events.POWER_DOWNS)
        return [Entry(at, _values(number=Decimal(n), end=end)) for at, n, end in found]

    async def _report(
        self, session: Session, number: int
    ) -> tuple[datetime, list[Record]]:
        request = [0xC8, 0x40 | number & 0x0F, 0xFD, 0x20, 0x88, 0x40 | number >> 4]
        answer = await self._requests.ask(session, bytes([*request, 0xFD, 0x21]))
        records = [record for telegram in answer for record in telegram.records]
        if not records or not isinstance(read_at := records[0].value, datetime):
            raise NoDataError(reason="no_logger")
        return read_at, records[1:]

    def _peaks(self, records: Sequence[Record], **more: Reading) -> list[Entry]:
        return [
            Entry(when.value, self._named(["power"], peak) | more)
            for when, *peak in batched(records, 2, strict=False)
            if isinstance(when.value, datetime)
        ]

    async def monthly_peaks(self, session: Session) -> list[Entry]:
        peaks: dict[datetime, Entry] = {}
        for month in _MONTHS:
            _, records = await self._report(session, month)
            peaks |= {entry.time: entry for entry in self._peaks(records)}
        return [peaks[time] for time in sorted(peaks)]

    async def peak_summary(self, session: Session) -> list[Entry]:
        _, records = await self._report(session, _PEAK_SUMMARY)
        span = self._named(["range_start", "range_end"], records)
        return sorted(self._peaks(records[2:], **span), key=lambda entry: entry.time)

    async def load_analysis(self, session: Session) -> list[Entry]:
        read_at, records = await self._report(session, _LOAD_ANALYSIS)
        return [Entry(read_at, self._named(_LIMITS, records))]

    async def idle_times(self, session: Session) -> list[Entry]:
        read_at, records = await self._report(session, _IDLE_TIMES)
        # The first two are times of day, with a date of zero.
        times = {
            name: f"{record.data[1] & 0x1F:02}:{record.data[0] & 0x3F:02}"
            for name, record in zip(("idle_start", "idle_end"), records, strict=False)
            if len(record.data) > 1
        }
        dates = self._named(["deactivated_start", "deactivated_end"], records[2:])
        return [Entry(read_at, _values(**times) | dates)]


def logs(model: Generic, requests: Requests, *, mvv: bool) -> Iterator[Log[Session]]:
    """Yield the logs. In the MVV variant, reports take the data logger's place."""

    async def read(key: str, query: Query[Session]) -> list[Entry]:
        run = query.stream if key == "data_logger" else query.talk
        return list(await run(getattr(_Reader(model, requests, query), key)))

    reports = ("monthly_peaks", "peak_summary", "load_analysis", "idle_times")
    for key in (*(reports if mvv else ("data_logger",)), "errors", "power_downs"):
        yield Log(key, partial(read, key), has_counts=key == "data_logger")
