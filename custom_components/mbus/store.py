"""What we remember about the meters of one bus over a restart."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
import logging
from typing import Any, Self

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .meters.meter import Memory
from .meters.reading import Register
from .readout.engine import Engine
from .readout.totals import Total, Totals

_LOGGER = logging.getLogger(__name__)

_VERSION = 1
_SOON, _EVENTUALLY = 5, 900


@dataclass(slots=True)
class Dossier:
    """What we remember about one meter."""

    registers: dict[str, Register] = field(default_factory=dict)
    totals: Totals = field(default_factory=Totals)
    contacts: list[float] = field(default_factory=list)
    """When a meter with a budget was read."""
    memory: Memory = field(default_factory=dict)
    reported: list[str] = field(default_factory=list)
    """The faults for which an event has said that they were raised."""
    tariff: Memory = field(default_factory=dict)
    last_read: float | None = None
    gaps: list[list[float]] = field(default_factory=list)
    """The silences that the statistics have not been filled in for yet."""
    imported: list[str] = field(default_factory=list)
    """The counters whose past has been imported."""

    def as_dict(self) -> dict[str, Any]:
        """Return the stored form."""
        return {
            "registers": [register.as_dict() for register in self.registers.values()],
            "totals": {key: total.as_dict() for key, total in self.totals.items()},
            "contacts": self.contacts,
            "memory": self.memory,
            "reported": self.reported,
            "tariff": self.tariff,
            "last_read": self.last_read,
            "gaps": self.gaps,
            "imported": self.imported,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Read the stored form."""
        return cls(
            {row["key"]: Register.from_dict(row) for row in stored["registers"]},
            Totals({k: Total.from_dict(row) for k, row in stored["totals"].items()}),
            [float(at) for at in stored["contacts"]],
            dict(stored["memory"]),
            list(stored["reported"]),
            dict(stored["tariff"]),
            stored["last_read"] and float(stored["last_read"]),
            [[float(start), float(end)] for start, end in stored["gaps"]],
            list(stored["imported"]),
        )


class BusStore:
    """The derived values of one bus, and its dossiers by each meter's subentry id."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        """Prepare; nothing is read yet."""
        self.dossiers: dict[str, Dossier] = {}
        self.engine = Engine(dt_util.get_default_time_zone(), self.async_changed)
        self._store = Store[dict[str, Any]](
            hass, _VERSION, f"{DOMAIN}.{entry_id}", atomic_writes=True
        )
        self._unreadable: list[Any] = []
        self._pending: int | None = None

    async def async_load(self) -> None:
        """Read the file. What is damaged is set aside in it, not dropped."""
        stored = await self._store.async_load() or {}
        meters: dict[str, Any] = {}
        with self._setting_aside("the file", stored):
            self._unreadable += stored.get("unreadable", [])
            meters = {**stored.get("meters", {})}
        for subentry_id, row in meters.items():
            with self._setting_aside(subentry_id, row):
                self.dossiers[subentry_id] = Dossier.from_dict(row)
        if isinstance(stored, dict) and (derived := stored.get("derived")):
            with self._setting_aside("derived values", derived):
                self.engine = Engine.from_dict(
                    derived, self.engine.zone, self.async_changed
                )

    @contextmanager
    def _setting_aside(self, part: str, stored: Any) -> Iterator[None]:
        try:
            yield
        except AttributeError, KeyError, TypeError, ValueError:
            _LOGGER.warning("%s is damaged, starting afresh: %r", self._store.key, part)
            self._unreadable.append({part: stored})

    @callback
    def async_changed(self, *, urgent: bool = False) -> None:
        """Save, but seldom for what every poll changes: many run from SD cards."""
        delay = _SOON if urgent else _EVENTUALLY
        if self._pending is None or delay < self._pending:  # asking again postpones
            self._pending = delay
            self._store.async_delay_save(self._as_dict, delay)

    async def async_save(self) -> None:
        """Save now."""
        await self._store.async_save(self._as_dict())

    async def async_close(self) -> None:
        """Save for the last time: the file may have another owner after this."""
        stored, self._pending = self._as_dict(), 0
        await self._store.async_save(stored)

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()

    def _as_dict(self) -> dict[str, Any]:
        self._pending = None
        meters = {key: dossier.as_dict() for key, dossier in self.dossiers.items()}
        derived = self.engine.as_dict()
        return {"meters": meters, "derived": derived, "unreadable": self._unreadable}
