"""The load profile of a DCLi or a DCMi."""

from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
import struct

from ..bus.errors import RefusedError
from ..bus.session import Session
from ..protocol.requests import CI_DATA
from .generic import Generic
from .log import MAX_ENTRIES, Entry, Query
from .log_stream import call_by_primary, stream

_RANGE = bytes.fromhex("04 FF49")
_READ_DCLI, _READ_DCMI = bytes.fromhex("08 FF48"), bytes.fromhex("08 FF45")
_DCMI_ENTRIES = 3000
_BATCH = 10
# About five minutes at 2400 Bd.
_WITHOUT_A_BREAK = 700
# The clock may have changed over, and an event may have made an entry of its own.
_MARGIN, _SPARE_ENTRIES = timedelta(hours=1), 2


class LoadProfile:
    """A DCMi sends any part of its profile, a DCLi only the newest entries."""

    def __init__(self, model: Generic) -> None:
        """Keep the model, which gives records their meaning."""
        self._model = model

    async def read(self, query: Query[Session]) -> list[Entry]:
        """Return the entries, the oldest first."""
        try:
            entries = await query.talk(
                partial(self._part, query, _READ_DCLI, 0, _BATCH)
            )
        except RefusedError:
            return await self._read_dcmi(query)
        count = _BATCH
        while len(entries) > count / 2 and entries[0].time > query.since:
            count = min(MAX_ENTRIES, max(2 * count, _needed(entries, query.since)))
            before = len(entries)
            entries = await query.stream(partial(self._newest, query, count))
            if len(entries) <= before or len(entries) < count or count == MAX_ENTRIES:
                break
        return list(entries)

    async def _newest(
        self, query: Query[Session], count: int, session: Session
    ) -> list[Entry]:
        if not await call_by_primary(session) and not query.may_hog:
            count = min(count, _WITHOUT_A_BREAK)
        return await self._part(query, _READ_DCLI, 0, count, session)

    async def _read_dcmi(self, query: Query[Session]) -> list[Entry]:
        entries: list[Entry] = []
        for first in range(0, _DCMI_ENTRIES, _BATCH):
            part = await query.talk(
                partial(self._part, query, _READ_DCMI, first, _BATCH)
            )
            # A new entry since the last part has moved the others up.
            older = [entry for entry in part if entry not in entries[:_BATCH]]
            entries[:0] = older
            if not older or entries[0].time <= query.since:
                break
        return entries

    async def _part(
        self,
        query: Query[Session],
        request: bytes,
        first: int,
        count: int,
        session: Session,
    ) -> list[Entry]:
        await session.send(CI_DATA, _RANGE + struct.pack("<HH", first, count))
        await session.send(CI_DATA, request)
        telegrams = await stream(session, count, query.progress)
        # An empty profile brings the first data set, which has no time stamp.
        entries = (Entry.of(self._model.as_live(t.records)) for t in telegrams)
        return [entry for entry in entries if entry]


def _needed(entries: list[Entry], since: datetime) -> int:
    steps = sorted(later.time - entry.time for entry, later in pairwise(entries))
    period = max(steps[len(steps) // 2], timedelta(minutes=1))
    return (entries[-1].time - since + _MARGIN) // period + _SPARE_ENTRIES
