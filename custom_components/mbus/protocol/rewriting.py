"""Spell records anew: in variable structure and mode 1, or under other numbers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from . import codes, extensions
from .address import ByteOrder
from .builder import encode_dib
from .codes import Code
from .meaning import PLAIN_TEXT, Meaning
from .parser import EXTENDED, Dialect, parse_header
from .record import LVARS, Field, Record, RecordHeader
from .telegram import LAYOUTS, Content, Telegram

_TIMES_1000, _TIMES_1 = 0x7D, 0x76
_LEAST_CORRECTION = -6
_VIFS = {
    prefix + bytes([number]): code
    for prefix, table in (
        (b"", codes.PRIMARY),
        (b"\xfb", codes.FB),
        (b"\xfd", codes.FD),
    )
    for number, code in table.items()
}
_VIFES = {
    effect.qualifier: prefix + bytes([number])
    for prefix, table in ((b"\xfc", extensions.AFTER_FC), (b"", extensions.COMBINABLE))
    for number, effect in table.items()
    if not effect.becomes and not effect.exponent
}
_LVAR_OF = {spelling: bytes([lvar]) for lvar, spelling in LVARS.items()}


def codes_for(quantity: str) -> list[tuple[bytes, Code]]:
    """Return the VIFs that stand for a quantity."""
    return [(vif, code) for vif, code in _VIFS.items() if code.quantity == quantity]


def make_header(field: Field, meaning: Meaning, **numbers: Any) -> RecordHeader:
    """Return a header with this meaning, or raise ValueError if there are no codes.

    `numbers` are the function, storage, tariff and subunit.
    """
    fitting = {
        meaning.exponent - code.exponent: vif
        for vif, code in codes_for(meaning.quantity)
        if (code.unit, code.factor) == (meaning.unit, meaning.factor)
    }
    text = b""
    if not fitting and meaning.unit:
        fitting, text = (
            {meaning.exponent: bytes([PLAIN_TEXT])},
            meaning.unit.encode("latin-1"),
        )
    if not fitting or not set(meaning.qualifiers) <= _VIFES.keys():
        raise ValueError(f"No codes stand for {meaning}")
    lacking = min(fitting, key=abs)
    chain = fitting[lacking] + _correction(lacking)
    chain += b"".join(_VIFES[qualifier] for qualifier in meaning.qualifiers)
    return parse_header(encode_dib(field, **numbers) + _vib(chain, text), Dialect())


def _correction(exponent: int) -> bytes:
    """Return the VIFEs that multiply by a power of ten."""
    thousands = max(0, (exponent + 1) // 3)
    rest = exponent - 3 * thousands
    if rest < _LEAST_CORRECTION:
        raise ValueError(f"No codes stand for the exponent {exponent}")
    return bytes([_TIMES_1000] * thousands + [_TIMES_1 + rest] * bool(rest))


def relabel(
    header: RecordHeader,
    field: Field | None = None,
    vife: int | None = None,
    **numbers: Any,
) -> RecordHeader:
    """Return a mode 1 header with another data field, other numbers or a VIFE more."""
    _, chain = _parts(header, "little")
    meaning = header.meaning
    if vife is not None:
        # What follows the manufacturer's escape would be the manufacturer's too.
        end = len(chain) - (0 if meaning.private is None else len(meaning.private) + 1)
        if not end:
            raise ValueError("A manufacturer's VIF takes no VIFE of the standard")
        chain = chain[:end] + bytes([vife]) + chain[end:]
    kept = {n: getattr(header, n) for n in ("function", "storage", "tariff", "subunit")}
    dib = encode_dib(header.field if field is None else field, **kept | numbers)
    return parse_header(dib + _vib(chain, meaning.text), Dialect())


def in_mode_1(telegram: Telegram) -> Iterator[Record]:
    """Yield the records as the variable structure in mode 1 would have them."""
    for record in telegram.records:
        header = record.header
        if telegram.content is Content.FIXED:
            with suppress(ValueError):  # a unit code whose meaning is not known
                header = make_header(
                    header.field, header.meaning, storage=header.storage
                )
                yield record._replace(header=header)
        else:
            dib, chain = _parts(header, LAYOUTS[telegram.frame.ci or 0].order)
            raw = dib + _vib(chain, header.meaning.text)
            yield record._replace(header=replace(header, raw=raw))


def spell(record: Record, *, with_data: bool = True) -> bytes:
    """Return the bytes of a mode 1 record."""
    raw = record.header.raw
    if not with_data:
        return bytes([raw[0] & 0xF0 | Field.NONE]) + raw[1:]
    if record.header.field is Field.VARIABLE:
        raw += _LVAR_OF[record.coding, len(record.data)]
    return raw + record.data


def _parts(header: RecordHeader, order: ByteOrder) -> tuple[bytes, bytes]:
    """Return the DIB, and the VIF and VIFEs without any plain text."""
    raw, text = header.raw, header.meaning.text
    vif = next(n for n, byte in enumerate(raw) if not byte & EXTENDED) + 1
    vifes = raw[vif + 1 :]
    if raw[vif] & ~EXTENDED == PLAIN_TEXT:
        sent = bytes([len(text)]) + (text[::-1] if order == "little" else text)
        vifes = vifes.replace(sent, b"", 1)
    return raw[:vif], raw[vif : vif + 1] + vifes


def _vib(chain: bytes, text: bytes) -> bytes:
    chain = bytes(byte | EXTENDED for byte in chain[:-1]) + chain[-1:]
    if chain[0] & ~EXTENDED != PLAIN_TEXT:
        return chain
    return chain[:1] + bytes([len(text)]) + text[::-1] + chain[1:]
