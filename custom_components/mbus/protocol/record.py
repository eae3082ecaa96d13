"""One data record: its header, and its value to and from bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from enum import Enum, IntEnum, StrEnum, auto
from typing import Any, NamedTuple, override

from .codes import Kind
from .dates import Moment, decode_moment
from .meaning import Meaning
from .numbers import decode_bcd, decode_float, scale

type Value = int | float | str | bytes | Moment | None
type Reader = Callable[[bytes], Value]


class Function(StrEnum):
    """The function field, in the order of its codes."""

    INSTANTANEOUS = "instantaneous"
    MAXIMUM = "maximum"
    MINIMUM = "minimum"
    ERROR = "error"


class Field(IntEnum):
    """The data field: the low four bits of a DIF."""

    NONE = 0
    INT8 = 1
    INT16 = 2
    INT24 = 3
    INT32 = 4
    FLOAT = 5
    INT48 = 6
    INT64 = 7
    SELECTION = 8
    BCD2 = 9
    BCD4 = 10
    BCD6 = 11
    BCD8 = 12
    VARIABLE = 13
    BCD12 = 14


class Coding(Enum):
    """How data bytes spell a value."""

    BINARY = auto()
    BCD = auto()
    NEGATIVE_BCD = auto()
    FLOAT = auto()
    TEXT = auto()


type Format = tuple[Coding, int]

FIELDS: dict[int, Format] = {
    **{n: (Coding.BINARY, n) for n in (0, 1, 2, 3, 4, 6)},
    Field.FLOAT: (Coding.FLOAT, 4),
    Field.INT64: (Coding.BINARY, 8),
    Field.SELECTION: (Coding.BINARY, 0),
    **{Field.SELECTION + n: (Coding.BCD, n) for n in (1, 2, 3, 4, 6)},
}
LVARS: dict[int, Format] = {
    **{n: (Coding.TEXT, n) for n in range(0xC0)},
    **{0xC0 + n: (Coding.BCD, n) for n in range(10)},
    **{0xD0 + n: (Coding.NEGATIVE_BCD, n) for n in range(10)},
    **{0xE0 + n: (Coding.BINARY, n) for n in range(16)},
    **{0xF0 + n: (Coding.BINARY, 16 + 4 * n) for n in range(5)},
    0xF5: (Coding.BINARY, 48),
    0xF6: (Coding.BINARY, 64),
}
_LONGEST_INTEGER = 8


@dataclass(frozen=True, slots=True)
class RecordHeader:
    """What a record says about its value."""

    raw: bytes
    field: Field
    meaning: Meaning
    function: Function = Function.INSTANTANEOUS
    storage: int = 0
    tariff: int = 0
    subunit: int = 0

    @override
    def __hash__(self) -> int:
        """Hash cheaply: headers are the keys of caches on every read."""
        return hash(self.raw)


class Record(NamedTuple):
    """A value with its header. `data` is low byte first, without the LVAR byte."""

    header: RecordHeader
    coding: Coding
    data: bytes
    value: Value

    @property
    def unit(self) -> str | None:
        """Return the unit, which only a number has."""
        meaning = self.header.meaning
        return None if isinstance(self.value, str | bytes) else meaning.unit

    def as_dict(self) -> dict[str, Any]:
        """Return the record in types that JSON has."""
        header, value = self.header, self.value
        if isinstance(value, date | time):
            value = value.isoformat()
        elif isinstance(value, bytes):
            value = value.hex().upper()
        private = header.meaning.private
        return {
            "quantity": header.meaning.quantity,
            "qualifiers": list(header.meaning.qualifiers),
            "manufacturer_codes": None if private is None else private.hex().upper(),
            "function": header.function.value,
            "storage": header.storage,
            "tariff": header.tariff,
            "subunit": header.subunit,
            "value": value,
            "unit": self.unit,
            "error": header.meaning.error,
        }


def decode_value(header: RecordHeader, coding: Coding, data: bytes) -> Value:
    """Return the value of a record, or None if it holds no valid one."""
    return value_reader(header, coding, len(data))(data)


def value_reader(header: RecordHeader, coding: Coding, size: int) -> Reader:
    """Return what turns so many data bytes into a value.

    All that the header decides is settled here, once for all records that have it.
    """
    meaning = header.meaning
    if meaning.error is not None:
        return _nothing
    if meaning.kind is Kind.BYTES:
        return bytes
    if meaning.kind is Kind.MOMENT:
        # Variable length means type M, whose layout we have no source for.
        known = coding is Coding.BINARY and header.field is not Field.VARIABLE
        return decode_moment if known else _nothing
    if coding is Coding.TEXT:
        return _text
    if not size:
        return _nothing
    if coding is not Coding.BINARY:
        return _decimal_reader(meaning, _DECIMALS[coding])
    return bytes if size > _LONGEST_INTEGER else _integer_reader(meaning, 8 * size)


def _nothing(data: bytes) -> None:
    return None


def _text(data: bytes) -> str:
    return data[::-1].decode("latin-1")


def _negative_bcd(data: bytes) -> int | None:
    number = decode_bcd(data)
    return number and -abs(number)


_DECIMALS: dict[Coding, Callable[[bytes], int | Decimal | None]] = {
    Coding.BCD: decode_bcd,
    Coding.NEGATIVE_BCD: _negative_bcd,
    Coding.FLOAT: decode_float,
}


def _decimal_reader(
    meaning: Meaning, decode: Callable[[bytes], int | Decimal | None]
) -> Reader:
    factor, exponent = meaning.factor, meaning.exponent

    def read(data: bytes) -> Value:
        number = decode(data)
        return None if number is None else scale(number, factor, exponent)

    return read


def _integer_reader(meaning: Meaning, bits: int) -> Reader:
    factor, exponent = meaning.factor, meaning.exponent
    signed = meaning.kind in (Kind.SIGNED, Kind.OPAQUE)
    invalid = {
        Kind.SIGNED: -(1 << bits - 1),
        Kind.UNSIGNED: (1 << bits) - 1,
        Kind.IDENTIFIER: (1 << bits) - 1,
    }.get(meaning.kind)

    def read(data: bytes) -> Value:
        number = int.from_bytes(data, "little", signed=signed)
        return None if number == invalid else scale(number, factor, exponent)

    return read
