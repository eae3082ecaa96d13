"""Split the variable data structure into records."""

from dataclasses import dataclass, replace
from functools import lru_cache

from .address import ByteOrder
from .errors import Cause, FrameError
from .meaning import PLAIN_TEXT, interpret
from .record import FIELDS, LVARS, Field, Function, Record, RecordHeader, decode_value

EXTENDED = 0x80
MAX_EXTENSIONS = 10
MANUFACTURER_DATA = 0x0F
MORE_FOLLOWS = 0x1F
FILLER = 0x2F
_READ_EVERYTHING = 0x7F
_TOO_MANY_DIFES = 0x01
_TOO_MANY_VIFES = 0x0B


@dataclass(frozen=True, slots=True)
class Dialect:
    """The ways in which the same records can be spelled."""

    order: ByteOrder = "little"
    request: bool = False
    text_last: bool = False
    """A plain-text unit follows the VIFEs instead of the VIF."""


@dataclass(frozen=True, slots=True)
class Body:
    """The records of a telegram and what follows them."""

    records: tuple[Record, ...] = ()
    manufacturer_data: bytes = b""
    more_follows: bool = False
    defect: Cause | None = None
    """Why the bytes after the last record could not be read."""


def parse_body(data: bytes, dialect: Dialect) -> Body:
    """Read records up to the end, or up to one whose length cannot be known."""
    body = _parse(data, dialect)
    if 0x80 | PLAIN_TEXT not in data or _is_plausible(body):
        return body
    other = _parse(data, replace(dialect, text_last=True))
    if _is_plausible(other) or (body.defect and not other.defect):
        return other
    if not body.defect:
        return body
    # Neither layout fits, so only the records on which they agree can be trusted.
    pairs = zip(body.records, other.records, strict=False)
    agreed = next((n for n, (a, b) in enumerate(pairs) if a != b), len(other.records))
    return replace(body, records=body.records[:agreed])


def _is_plausible(body: Body) -> bool:
    return not body.defect and all(
        record.header.meaning.text.decode("latin-1").isprintable()
        for record in body.records
    )


def _parse(data: bytes, dialect: Dialect) -> Body:
    records: list[Record] = []
    position = 0
    while position < len(data):
        dif = data[position]
        if dif == FILLER or (dif == _READ_EVERYTHING and dialect.request):
            position += 1
            continue
        if dif in (MANUFACTURER_DATA, MORE_FOLLOWS):
            return Body(tuple(records), data[position + 1 :], dif == MORE_FOLLOWS)
        try:
            record, position = _record_at(data, position, dialect)
        except IndexError:
            return Body(tuple(records), defect=Cause.RECORD_CUT)
        except FrameError as error:
            return Body(tuple(records), defect=error.cause)
        records.append(record)
    return Body(tuple(records))


def _record_at(data: bytes, start: int, dialect: Dialect) -> tuple[Record, int]:
    field = data[start] & 0x0F
    if field == MANUFACTURER_DATA:
        raise FrameError(Cause.RESERVED_LENGTH)
    position = _split(data, start, text_last=dialect.text_last)[-1]
    header = parse_header(data[start:position], dialect)
    if field != Field.VARIABLE:
        coding, size = FIELDS[field]
    elif data[position] in LVARS:
        coding, size = LVARS[data[position]]
        position += 1
    else:
        raise FrameError(Cause.RESERVED_LENGTH)
    raw = data[position : position + size]
    if position + size > len(data):
        raise FrameError(Cause.RECORD_CUT)
    if dialect.order == "big":
        raw = raw[::-1]
    record = Record(header, coding, raw, decode_value(header, coding, raw))
    return record, position + size


def _chain_end(data: bytes, position: int) -> int:
    while data[position] & EXTENDED:
        position += 1
    return position + 1


def _split(data: bytes, start: int, *, text_last: bool) -> tuple[int, int, int, int]:
    """Return where a header's VIF is, where its text starts and ends, and its end."""
    vif = _chain_end(data, start)
    if data[vif] & 0x7F != PLAIN_TEXT:
        end = _chain_end(data, vif)
        return vif, end, end, end
    text = _chain_end(data, vif) if text_last else vif + 1
    end = text_end = text + 1 + data[text]
    if data[vif] & EXTENDED and not text_last:
        end = _chain_end(data, text_end)
    return vif, text, text_end, end


@lru_cache(maxsize=4096)
def parse_header(raw: bytes, dialect: Dialect) -> RecordHeader:
    """Interpret the complete header of one record."""
    vif, text, text_end, _ = _split(raw, 0, text_last=dialect.text_last)
    chain, letters = raw[vif:text] + raw[text_end:], raw[text + 1 : text_end]
    if dialect.order == "little":
        letters = letters[::-1]
    meaning = interpret(chain, letters, request=dialect.request)
    if vif - 1 > MAX_EXTENSIONS:
        meaning = replace(meaning, error=_TOO_MANY_DIFES)
    elif len(chain) - 1 > MAX_EXTENSIONS:
        meaning = replace(meaning, error=_TOO_MANY_VIFES)
    storage, tariff, subunit = raw[0] >> 6 & 1, 0, 0
    for n, dife in enumerate(raw[1:vif][:MAX_EXTENSIONS]):
        storage |= (dife & 0x0F) << 1 + 4 * n
        tariff |= (dife >> 4 & 3) << 2 * n
        subunit |= (dife >> 6 & 1) << n
    function = list(Function)[raw[0] >> 4 & 3]
    return RecordHeader(
        raw, Field(raw[0] & 0x0F), meaning, function, storage, tariff, subunit
    )
