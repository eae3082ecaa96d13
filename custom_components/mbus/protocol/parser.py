"""Split the variable data structure into records."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

from .address import ByteOrder
from .errors import Cause, FrameError
from .meaning import PLAIN_TEXT, interpret
from .record import (
    FIELDS,
    LVARS,
    Coding,
    Field,
    Function,
    Reader,
    Record,
    RecordHeader,
    value_reader,
)

EXTENDED = 0x80
MAX_EXTENSIONS = 10
MANUFACTURER_DATA = 0x0F
MORE_FOLLOWS = 0x1F
FILLER = 0x2F
_READ_EVERYTHING = 0x7F
_TOO_MANY_DIFES = 0x01
_TOO_MANY_VIFES = 0x0B
_SPECIAL = 0x0F  # the data field of every DIF that starts no record
_VARIABLE = Field.VARIABLE.value
_REMEMBERED_HEADERS = 4096

# All that the bytes before a record's data say: header, coding, size, and how to read.
type _Shape = tuple[RecordHeader, Coding, int, Reader]


class Dialect(NamedTuple):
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
    other = _parse(data, dialect._replace(text_last=True))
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
    shape_of, position, length = _shapes(dialect), 0, len(data)
    step = -1 if dialect.order == "big" else 1
    try:
        while position < length:
            dif = data[position]
            if dif & 0x0F == _SPECIAL:
                position += 1
                if dif in (MANUFACTURER_DATA, MORE_FOLLOWS):
                    return Body(tuple(records), data[position:], dif == MORE_FOLLOWS)
                if dif == FILLER or (dif == _READ_EVERYTHING and dialect.request):
                    continue
                return Body(tuple(records), defect=Cause.RESERVED_LENGTH)
            start = _data_start(data, position, dialect)
            header, coding, size, read = shape_of(data[position:start])
            position = start + size
            if position > length:
                return Body(tuple(records), defect=Cause.RECORD_CUT)
            raw = data[start:position][::step]
            records.append(Record(header, coding, raw, read(raw)))
    except IndexError:
        return Body(tuple(records), defect=Cause.RECORD_CUT)
    except FrameError as error:
        return Body(tuple(records), defect=error.cause)
    return Body(tuple(records))


def _data_start(data: bytes, start: int, dialect: Dialect) -> int:
    """Return where a record's data begin: after its header and any LVAR byte."""
    # Most headers have no extension, so testing for one first saves the call.
    vif = _chain_end(data, start) if data[start] & EXTENDED else start + 1
    if data[vif] & 0x7F == PLAIN_TEXT:
        end = _split(data, start, text_last=dialect.text_last)[-1]
    else:
        end = _chain_end(data, vif) if data[vif] & EXTENDED else vif + 1
    if data[start] & 0x0F == _VARIABLE:
        end += 1
    if end > len(data):
        raise FrameError(Cause.RECORD_CUT)
    return end


@cache
def _shapes(dialect: Dialect) -> Callable[[bytes], _Shape]:
    """Return a look-up of shapes. Meters repeat their headers in every telegram."""

    @lru_cache(maxsize=_REMEMBERED_HEADERS)
    def shape_of(head: bytes) -> _Shape:
        if (field := head[0] & 0x0F) != _VARIABLE:
            coding, size = FIELDS[field]
        elif head[-1] in LVARS:
            (coding, size), head = LVARS[head[-1]], head[:-1]
        else:
            raise FrameError(Cause.RESERVED_LENGTH)
        header = parse_header(head, dialect)
        return header, coding, size, value_reader(header, coding, size)

    return shape_of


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


@lru_cache(maxsize=_REMEMBERED_HEADERS)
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
