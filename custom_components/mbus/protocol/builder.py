"""Write records of the variable data structure: the parser's reverse."""

from datetime import date, time
from decimal import Decimal

from .address import ByteOrder
from .codes import Kind
from .dates import encode_moment
from .meaning import Meaning
from .numbers import encode_bcd, encode_float
from .parser import EXTENDED, MAX_EXTENSIONS, Dialect, parse_header
from .record import FIELDS, LVARS, Coding, Field, Function, Value

_LVAR_OF = {spelling: lvar for lvar, spelling in LVARS.items()}


def encode_dib(
    field: Field,
    function: Function = Function.INSTANTANEOUS,
    *,
    storage: int = 0,
    tariff: int = 0,
    subunit: int = 0,
) -> bytes:
    """Return a DIF with as few DIFEs as it needs."""
    dib = bytearray([field | list(Function).index(function) << 4 | (storage & 1) << 6])
    storage >>= 1
    while storage or tariff or subunit:
        if len(dib) > MAX_EXTENSIONS:
            raise ValueError("Storage, tariff or subunit number is out of range")
        dib[-1] |= EXTENDED
        dib.append(storage & 0x0F | (tariff & 3) << 4 | (subunit & 1) << 6)
        storage, tariff, subunit = storage >> 4, tariff >> 2, subunit >> 1
    return bytes(dib)


def encode_record(
    header: bytes, value: Value | Decimal = None, order: ByteOrder = "little"
) -> bytes:
    """Return a record: this header, then the value in the form that it calls for.

    A number is given in the unit that decoding yields, and is cut to the header's
    resolution as a counter would cut it. Bytes are the data, low byte first.
    Raises ValueError if the value does not fit.
    """
    parsed = parse_header(header, Dialect(order))
    if parsed.field is Field.VARIABLE:
        coding, data = _variable(value, parsed.meaning)
        if (coding, len(data)) not in _LVAR_OF:
            raise ValueError(f"No LVAR stands for {len(data)} bytes")
        header += bytes([_LVAR_OF[coding, len(data)]])
    else:
        data = _fixed(value, parsed.meaning, *FIELDS[parsed.field])
    return header + (data if order == "little" else data[::-1])


def _unscaled(value: float | Decimal, meaning: Meaning) -> Decimal:
    return Decimal(str(value)).scaleb(-meaning.exponent) / meaning.factor


def _fixed(
    value: Value | Decimal, meaning: Meaning, coding: Coding, size: int
) -> bytes:
    if isinstance(value, date | time):
        return encode_moment(value, size)
    if isinstance(value, int | float | Decimal):
        number = _unscaled(value, meaning)
        if coding is Coding.BCD:
            return encode_bcd(int(number), size)
        try:
            if coding is Coding.FLOAT:
                return encode_float(number)
            signed = meaning.kind is Kind.SIGNED or (
                meaning.kind is Kind.OPAQUE and number < 0
            )
            return int(number).to_bytes(size, "little", signed=signed)
        except OverflowError as error:
            raise ValueError(f"{value} does not fit {size} bytes") from error
    if isinstance(value, str) or len(value or b"") != size:
        raise ValueError(f"{value!r} does not fit {size} bytes")
    return value or b""


def _variable(value: Value | Decimal, meaning: Meaning) -> tuple[Coding, bytes]:
    if isinstance(value, str):
        return Coding.TEXT, value.encode("latin-1")[::-1]
    if isinstance(value, bytes):
        return Coding.BINARY, value
    if not isinstance(value, int | float | Decimal):
        raise ValueError(f"{value!r} has no variable-length form")  # noqa: TRY004
    number = int(_unscaled(value, meaning))
    data = encode_bcd(abs(number), (len(str(abs(number))) + 1) // 2)
    return Coding.NEGATIVE_BCD if number < 0 else Coding.BCD, data
