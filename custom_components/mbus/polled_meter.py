"""One meter as Home Assistant sees it: its last read, and who to tell of the next."""

import asyncio
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
import logging
import time
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.util import dt as dt_util

from .bus.effort import Effort
from .bus.errors import BusError, PortError
from .const import CONF_BUDGET, CONF_INTERVAL
from .meters.meter import Meter
from .meters.reading import Reading, Snapshot
from .readout.schedule import Schedule
from .store import BusStore, Dossier

_LOGGER = logging.getLogger(__name__)

_RECENT_READS = 50
_MAX_REPEATS = 12
# A meter whose records never settle must not fill the entity registry.
_MAX_REGISTERS = 1000


class PolledMeter:
    """Reads one meter on request, and keeps what can be believed of its values."""

    def __init__(
        self, subentry: ConfigSubentry, driver: Meter, store: BusStore
    ) -> None:
        """Start without values."""
        self.id = subentry.subentry_id
        self.subentry = subentry
        self.data: Mapping[str, Any] = subentry.data
        self.driver = driver
        self.dossier: Dossier = store.dossiers[self.id]
        self.schedule = Schedule(driver.pace, self.dossier.contacts)
        self.snapshot: Snapshot | None = None
        """The last read, or None if it failed."""
        self.error: BusError | None = None
        self.last_read: datetime | None = None
        self.duration = 1.0
        self.efforts: deque[tuple[Effort, bool]] = deque(maxlen=_RECENT_READS)
        """The recent reads, and whether each one succeeded."""
        self._store = store
        self._shown: Mapping[str, Reading] = {}
        self._listeners: list[CALLBACK_TYPE] = []
        self._lock = asyncio.Lock()
        self._reads = 0
        self._update_pace()

    def configure(self, driver: Meter) -> None:
        """Go on with a driver made from the subentry's changed data."""
        self.data, self.driver = self.subentry.data, driver
        self.schedule.slot = self.schedule.failures = 0
        self._update_pace()

    def _update_pace(self) -> None:
        pace = self.driver.pace
        self.schedule.pace = replace(
            pace,
            interval=self.data.get(CONF_INTERVAL, pace.interval),
            budget=self.data.get(CONF_BUDGET, pace.budget) or None,
        )

    @callback
    def async_add_listener(self, listener: CALLBACK_TYPE) -> Callable[[], None]:
        """Call back after every read of this meter."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    @property
    def may_read(self) -> bool:
        """Return whether the budget and the meter's need for rest allow a read."""
        return time.time() >= self.schedule.earliest

    async def async_read(self) -> None:
        """Read now if that is allowed. Callers that wait together share one read."""
        started = self._reads
        await asyncio.sleep(0)  # for the other entities of one `update_entity`
        async with self._lock:
            if self._reads > started or not self.may_read:
                return
            self._reads += 1
            try:
                snapshot = await self._async_attempt()
                leaps = self.dossier.totals.doubt_leaps(snapshot.readings, time.time())
                if leaps and not self.schedule.is_rationed:
                    snapshot = await self._async_attempt()
            except BusError as error:
                self.async_fail(error)
            else:
                self.async_accept(snapshot)

    async def _async_attempt(self) -> Snapshot:
        schedule, started = self.schedule, time.time()
        effort = Effort(
            min(_MAX_REPEATS, schedule.left(started) - 1), schedule.failures > 0
        )
        try:
            snapshot = await self.driver.read(effort)
        except BusError as error:
            if not isinstance(error, PortError) or effort.repeats:
                self._note(effort, succeeded=False)
            raise
        self.duration = time.time() - started
        self._note(effort, succeeded=True)
        return snapshot

    def _note(self, effort: Effort, *, succeeded: bool) -> None:
        self.efforts.append((effort, succeeded))
        self.async_spend(1 + effort.repeats)

    @callback
    def async_spend(self, count: int) -> None:
        """Count requests against the meter's budget."""
        self.schedule.spend(time.time(), count)
        self._store.async_changed(urgent=self.schedule.pace.budget is not None)

    @callback
    def async_accept(self, snapshot: Snapshot) -> None:
        """Publish a read."""
        if self.error:
            _LOGGER.info("Meter %r answers again", self.subentry.title)
        now, dossier = time.time(), self.dossier
        self._shown = dossier.totals.believed(snapshot.readings, self._shown, now)
        known = len(dossier.registers)
        for key, reading in self._shown.items():
            if key in dossier.registers or len(dossier.registers) < _MAX_REGISTERS:
                dossier.registers[key] = reading.register
        has_seams = any(total.seams for total in dossier.totals.values())
        self._store.async_changed(urgent=has_seams or len(dossier.registers) > known)
        self.snapshot = replace(snapshot, readings=self._shown)
        self.error, self.last_read = None, dt_util.utcnow()
        self.schedule.failures = 0
        self._update_pace()
        self.async_notify()

    @callback
    def async_fail(self, error: BusError) -> None:
        """Publish that the meter has no values."""
        is_port = isinstance(error, PortError)
        if not is_port and (self.error is None or isinstance(self.error, PortError)):
            _LOGGER.warning("Meter %r is unavailable: %s", self.subentry.title, error)
        self.snapshot, self.error = None, error
        self.schedule.failures += not is_port
        self.async_notify()

    @callback
    def async_notify(self) -> None:
        """Tell the entities that something has changed."""
        for listener in list(self._listeners):
            listener()
