"""Turn a value information block (VIF and VIFEs) into the meaning of a record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from . import codes, extensions
from .codes import Code, Kind
from .extensions import Effect

PLAIN_TEXT = 0x7C
_MANUFACTURER = 0x7F
_TABLES = {
    b"": codes.PRIMARY,
    b"\xfb": codes.FB,
    b"\xfd": codes.FD,
    b"\xfd\xfd": codes.FD_FD,
}
_NO_SCALE = Code("", kind=Kind.OPAQUE)


@dataclass(frozen=True, slots=True)
class Meaning:
    """What a record holds: value = data x factor x 10^exponent, in the unit."""

    quantity: str
    unit: str | None = None
    exponent: int = 0
    factor: int = 1
    kind: Kind = Kind.SIGNED
    qualifiers: tuple[str, ...] = ()
    """Names, or `code_XX` for a code that the standard reserves."""
    text: bytes = b""
    """The plain-text unit, in reading order."""
    private: bytes | None = None
    """The manufacturer's own extension codes, if the record announces any."""
    error: int | None = None
    """The meter's reason why this record is no reading."""
    action: int | None = None
    """What a master asks the meter to do with this record."""


def interpret(chain: bytes, text: bytes, *, request: bool) -> Meaning:
    """Read a VIF and its VIFEs, with the plain-text unit taken out."""
    prefix = max((p for p in _TABLES if chain.startswith(p)), key=len)
    code = chain[len(prefix)] & 0x7F
    rest = iter(byte & 0x7F for byte in chain[len(prefix) + 1 :])
    if not prefix and code == _MANUFACTURER:
        return Meaning("manufacturer_specific", kind=Kind.OPAQUE, private=bytes(rest))
    if not prefix and code == PLAIN_TEXT:
        meaning = Meaning("plain_text", text.decode("latin-1") or None, text=text)
    elif row := _TABLES[prefix].get(code):
        meaning = _measured_as(Meaning(row.quantity), row)
    else:
        name = f"code_{prefix.hex()}{code:02x}"
        meaning = Meaning("reserved", kind=Kind.OPAQUE, qualifiers=(name,))
    return _simplified(_extended(meaning, rest, request=request))


def _extended(meaning: Meaning, rest: Iterator[int], *, request: bool) -> Meaning:
    understood = meaning.quantity != "reserved"
    for code in rest:
        if code == extensions.MANUFACTURER:
            meaning = replace(meaning, private=bytes(rest))
            break
        name, effect = f"code_{code:02x}", extensions.COMBINABLE.get(code)
        if code == extensions.SECOND_TABLE:
            second = next(rest, 0)
            name, effect = f"code_fc{second:02x}", extensions.AFTER_FC.get(second)
        elif code <= extensions.LAST_ERROR and request:
            meaning = replace(meaning, action=code)
            continue
        elif code <= extensions.LAST_ERROR and effect is None:
            meaning = replace(meaning, error=code)
            continue
        elif code == extensions.NON_METRIC and meaning.unit == "m³":
            effect = Effect("non_metric", exponent=3)  # gallons in place of litres
            meaning = replace(meaning, unit="gal")
        elif code == extensions.NON_METRIC:
            understood = False  # sources do not confirm which unit it is
        if effect is None:
            understood = False
        meaning = _with_effect(meaning, effect or Effect(name))
    # After a code of unknown effect, neither the unit nor the scale can be trusted.
    return meaning if understood else _measured_as(meaning, _NO_SCALE)


def _with_effect(meaning: Meaning, effect: Effect) -> Meaning:
    added: tuple[str, ...] = (effect.qualifier,) if effect.qualifier else ()
    if effect.becomes:
        meaning = _measured_as(meaning, effect.becomes)
        if meaning.error is not None:  # the time or count of that error, which is valid
            added = (f"code_{meaning.error:02x}", *added)
            meaning = replace(meaning, error=None)
    if effect.unit_suffix:
        meaning = replace(meaning, unit=(meaning.unit or "1") + effect.unit_suffix)
    return replace(
        meaning,
        qualifiers=meaning.qualifiers + added,
        exponent=meaning.exponent + effect.exponent,
        kind=effect.kind or meaning.kind,
    )


def _measured_as(meaning: Meaning, code: Code) -> Meaning:
    return replace(
        meaning,
        unit=code.unit,
        exponent=code.exponent,
        factor=code.factor,
        kind=code.kind,
    )


def _simplified(meaning: Meaning) -> Meaning:
    """Name watts per volt per ampere for what it is: the standard has no code."""
    if meaning.quantity != "power" or meaning.unit not in ("W/V/A", "W/A/V"):
        return meaning
    kept = tuple(q for q in meaning.qualifiers if q not in ("per_volt", "per_ampere"))
    return replace(meaning, quantity="power_factor", unit=None, qualifiers=kept)
