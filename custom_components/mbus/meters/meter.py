"""The one idea of a meter that the rest of the integration works with."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ..bus.effort import Effort
from .reading import Snapshot

type Memory = dict[str, Any]
"""What a meter's driver has learned and wants back after a restart, as JSON."""


@dataclass(frozen=True, slots=True)
class Nameplate:
    """Who a meter is."""

    identity: str
    number: str
    medium: str
    """A translation key."""
    maker: str | None = None
    model: str | None = None
    version: str | None = None


@dataclass(frozen=True, slots=True)
class Pace:
    """How often a meter is read. Times are in seconds."""

    interval: int
    budget: int | None = None
    """The most reads in any 24 hours, repeats included."""
    min_gap: int = 0
    """How long the meter ignores requests after a read."""


class Meter(ABC):
    """The driver of one meter. Its methods that talk to the bus raise BusError."""

    memory: Memory

    @property
    @abstractmethod
    def nameplate(self) -> Nameplate:
        """Return who the meter is, as far as is known."""

    @property
    @abstractmethod
    def pace(self) -> Pace:
        """Return how often to read it unless the user says otherwise."""

    @abstractmethod
    async def read(self, effort: Effort) -> Snapshot:
        """Read the current values."""

    @abstractmethod
    def diagnostics(self) -> dict[str, Any]:
        """Return the raw data of the last read, without what identifies the meter."""
