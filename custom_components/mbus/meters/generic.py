"""Any meter that follows the standard. The other M-Bus models build on this one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..bus.session import Session
from ..protocol.address import Address
from ..protocol.record import Function, Record, RecordHeader
from ..protocol.redaction import SECRET_QUANTITIES
from ..protocol.security import Encryption
from ..protocol.telegram import Telegram
from . import catalogue
from .meter import Memory, Nameplate, Pace
from .reading import Reading, Role, Snapshot
from .registers import COUNTERS, MOMENTARY, Conversion, describe
from .twins import numbered

# Faults of the status byte: a mask, and the value that the masked byte then has.
STATUS_FAULTS = {
    "application_error": (0x03, 0x02),
    "alarm": (0x03, 0x03),
    "power_low": (0x04, 0x04),
    "permanent_error": (0x08, 0x08),
    "temporary_error": (0x10, 0x10),
}
_READABLE = (Encryption.NONE, Encryption.DECRYPTED)
_MAX_HEADERS = 2048


class Generic:
    """Reads one meter's telegrams and says what they mean."""

    def __init__(self, address: Address, memory: Memory) -> None:
        """Prepare for the meter with this address."""
        self.address = address
        self.memory = memory
        self._conversions: dict[tuple[RecordHeader, bool], Conversion] = {}

    @property
    def nameplate(self) -> Nameplate:
        """Return who the meter is."""
        return catalogue.nameplate_of(self.address)

    @property
    def pace(self) -> Pace:
        """Return how often to read it."""
        return catalogue.pace_of(self.address)

    async def read(self, session: Session, limit: int) -> list[Telegram]:
        """Return the telegrams of one poll."""
        return await session.read(limit)

    def describe(self, header: RecordHeader, standard: Conversion) -> Conversion:
        """Return what a record is in this model, given what the standard says."""
        in_error = header.function is Function.ERROR and not header.storage
        if in_error and header.meaning.quantity in ("on_time", "operating_time"):
            details = tuple(d for d in standard.register.details if d[0] != "error")
            return standard.changed(
                name="error_time", role=Role.STATUS, details=details
            )
        return standard

    def snapshot(self, telegrams: Sequence[Telegram]) -> Snapshot:
        """Return what the telegrams of one poll say."""
        pages = [list(self._readings(telegram.records)) for telegram in telegrams]
        layout = self.memory.setdefault("twins", {})
        readings = {r.register.key: r for r in numbered(pages, layout)}
        for telegram in telegrams:
            for reading in self._in_error(telegram.records):
                readings.setdefault(reading.register.key, reading)
        status = telegrams[0].status or 0
        faults = {
            name
            for name, (mask, bits) in STATUS_FAULTS.items()
            if status & mask == bits
        }
        faults |= {
            t.encryption.value for t in telegrams if t.encryption not in _READABLE
        }
        return Snapshot(readings, frozenset(faults), {"status": status})

    def _readings(self, records: Iterable[Record]) -> Iterator[Reading]:
        for record in records:
            header = record.header
            if header.meaning.quantity in SECRET_QUANTITIES:
                continue
            if header.function is Function.ERROR:
                if header.meaning.quantity == "error_flags":
                    header = replace(header, function=Function.INSTANTANEOUS)
                elif record.value is None:
                    continue
            conversion = self._conversion(header, record)
            yield Reading(conversion.register, conversion.value_of(record))

    def _in_error(self, records: Iterable[Record]) -> Iterator[Reading]:
        """Yield no value for each measurement that the meter marks as faulty."""
        for record in records:
            quantity = record.header.meaning.quantity
            if record.header.function is Function.ERROR and (
                quantity in COUNTERS or quantity in MOMENTARY
            ):
                healthy = replace(record.header, function=Function.INSTANTANEOUS)
                yield Reading(self._conversion(healthy, record).register, None)

    def _conversion(self, header: RecordHeader, record: Record) -> Conversion:
        is_text = isinstance(record.value, str | bytes)
        if (conversion := self._conversions.get((header, is_text))) is None:
            if len(self._conversions) >= _MAX_HEADERS:
                self._conversions.clear()
            medium = catalogue.medium_of(self.address)
            conversion = self.describe(
                header, describe(header, medium, is_text=is_text)
            )
            self._conversions[header, is_text] = conversion
        return conversion
