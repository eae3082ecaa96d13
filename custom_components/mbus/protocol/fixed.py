"""The fixed data structure of the oldest meters: two counters in 16 bytes."""

from dataclasses import dataclass
from typing import Self

from .address import Address, ByteOrder
from .codes import Kind
from .errors import Cause, FrameError
from .meaning import Meaning
from .record import FIELDS, Field, Record, RecordHeader, decode_value

FIXED_SIZE = 16
BINARY_COUNTERS = 0x01
STORED_COUNTERS = 0x02
_AS_FIRST_BUT_STORED = 0x3E

# These media send their counters high byte first, whatever the CI field says.
_HIGH_BYTE_FIRST = {0xA: 0x03, 0xB: 0x04, 0xC: 0x06, 0xD: 0x07, 0xE: 0x08}
_UNKNOWN_MEDIUM = 0x0F

_UNITS = {
    **{
        first + n: Meaning(quantity, unit, exponent + n)
        for first, quantity, unit, exponent in (
            (0x02, "energy", "Wh", 0),
            (0x0B, "energy", "J", 3),
            (0x14, "power", "W", 0),
            (0x1D, "power", "J/h", 3),
            (0x26, "volume", "m³", -6),
            (0x2F, "volume_flow", "m³/h", -6),
        )
        for n in range(9)
    },
    0x38: Meaning("temperature", "°C", -3),
    0x39: Meaning("heat_cost_units"),
    0x3F: Meaning("dimensionless"),
}


@dataclass(frozen=True, slots=True)
class FixedData:
    """The fields of the structure. Counters are low byte first."""

    number: str
    access_number: int
    status: int
    medium: int
    units: tuple[int, int]
    counters: tuple[bytes, bytes]

    @classmethod
    def parse(cls, data: bytes, order: ByteOrder) -> Self:
        """Read the bytes after the CI field."""
        if len(data) != FIXED_SIZE:
            raise FrameError(Cause.FIXED_LENGTH)
        medium = data[6] >> 6 | data[7] >> 6 << 2
        step = _step(medium, order)
        return cls(
            f"{int.from_bytes(data[:4], order):08X}",
            data[4],
            data[5],
            medium,
            (data[6] & 0x3F, data[7] & 0x3F),
            (data[8:12][::step], data[12:][::step]),
        )

    def encode(self, order: ByteOrder = "little") -> bytes:
        """Return the bytes after the CI field."""
        low = self.units[0] | (self.medium & 3) << 6
        high = self.units[1] | self.medium >> 2 << 6
        step = _step(self.medium, order)
        return (
            int(self.number, 16).to_bytes(4, order)
            + bytes([self.access_number, self.status, low, high])
            + b"".join(counter[::step] for counter in self.counters)
        )

    @property
    def address(self) -> Address:
        """Return the address, with the medium as the variable structure codes it."""
        medium = _UNKNOWN_MEDIUM if self.medium == 9 else self.medium
        return Address(self.number, medium=_HIGH_BYTE_FIRST.get(medium, medium))

    @property
    def records(self) -> tuple[Record, ...]:
        """Return the counters as records. A stored one gets storage number 1."""
        field = Field.INT32 if self.status & BINARY_COUNTERS else Field.BCD8
        coding, _ = FIELDS[field]
        records = []
        for code, data in zip(self.units, self.counters, strict=True):
            stored = code == _AS_FIRST_BUT_STORED or self.status & STORED_COUNTERS
            unit = self.units[0] if code == _AS_FIRST_BUT_STORED else code
            # Codes 0 and 1 are a time and a date whose layout is not documented.
            meaning = _UNITS.get(unit) or Meaning(
                "reserved", kind=Kind.OPAQUE, qualifiers=(f"code_{unit:02x}",)
            )
            header = RecordHeader(
                bytes([code]), field, meaning, storage=int(bool(stored))
            )
            value = decode_value(header, coding, data)
            records.append(Record(header, coding, data, value))
        return tuple(records)


def _step(medium: int, order: ByteOrder) -> int:
    return -1 if order == "big" or medium in _HIGH_BYTE_FIRST else 1
