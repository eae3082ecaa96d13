"""Number types A (BCD) and H (float), and decimal scaling. Low byte first."""

from decimal import Decimal
import math
import struct

_FLOAT = struct.Struct("<f")


def decode_bcd(data: bytes) -> int | None:
    """Read BCD. F on top is a minus sign; any other letter means no number."""
    digits = data[::-1].hex()
    if digits.isdigit():
        return int(digits)
    if digits[:1] == "f" and digits[1:].isdigit():
        return -int(digits[1:])
    return None


def encode_bcd(number: int, size: int) -> bytes:
    """Write BCD."""
    digits = f"{number:0{2 * size}d}".replace("-", "f")
    if len(digits) > 2 * size:
        raise ValueError(f"{number} does not fit {2 * size} digits")
    return bytes.fromhex(digits)[::-1]


def decode_float(data: bytes) -> Decimal | None:
    """Read a 32-bit float as the shortest decimal that stands for it."""
    (number,) = _FLOAT.unpack(data)
    if not math.isfinite(number):
        return None
    for digits in (6, 7, 8):
        text = f"{number:.{digits}g}"
        try:
            if _FLOAT.pack(float(text)) == data:
                return Decimal(text)
        except OverflowError:  # rounded up past the largest float
            continue
    return Decimal(f"{number:.9g}")


def encode_float(number: Decimal) -> bytes:
    """Write a 32-bit float."""
    return _FLOAT.pack(float(number))


def scale(number: int | Decimal, factor: int, exponent: int) -> int | float:
    """Return number x factor x 10^exponent, rounded once, so it prints as decimal."""
    if not isinstance(number, int):
        return float((number * factor).scaleb(exponent)) + 0.0  # no minus zero
    power: int = 10 ** abs(exponent)
    return number * factor * power if exponent >= 0 else number * factor / power
