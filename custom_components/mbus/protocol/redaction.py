"""Take what identifies a meter or its owner out of a telegram, for bug reports."""

from dataclasses import replace

from .fixed import FixedData
from .frame import Frame
from .record import Coding, Record
from .telegram import LAYOUTS, Content, Telegram, clear_frame

SECRET_QUANTITIES = frozenset(
    {
        "user_code",
        "operator_code",
        "system_code",
        "developer_code",
        "password",
        "security_key",
    }
)
_IDENTIFYING = SECRET_QUANTITIES | {
    "fabrication_number",
    "identification",
    "customer",
    "customer_location",
    "wireless_container",
}


def redact(telegram: Telegram, number: str) -> Frame:
    """Return a valid frame with zeros for numbers, names and codes.

    A decrypted telegram comes back in clear, since nobody else has the key. The
    manufacturer's own data lose only what spells the meter's `number`.
    """
    frame = telegram.frame
    layout = LAYOUTS.get(frame.ci or 0)
    if layout and telegram.content is Content.FIXED:
        fixed = replace(FixedData.parse(frame.data, layout.order), number="0")
        return replace(frame, data=fixed.encode(layout.order))
    data = clear_frame(telegram).data
    for record in filter(_is_identifying, telegram.records):
        data = _blank_record(data, record)
    # A number like 00000004 also spells ordinary values, which should stay.
    if len(number.strip("0")) > 3:
        for spelling in _spellings(number):
            data = data.replace(spelling, bytes(len(spelling)))
    if telegram.address:
        data = bytes(4) + data[4:]
    return replace(frame, data=data)


def _is_identifying(record: Record) -> bool:
    quantity = record.header.meaning.quantity
    return quantity in _IDENTIFYING or (
        record.coding is Coding.TEXT
        and quantity in ("plain_text", "manufacturer_specific")
    )


def _blank_record(data: bytes, record: Record) -> bytes:
    header, size = record.header.raw, len(record.data)
    start = data.find(header)
    while start >= 0:
        for at in (start + len(header), start + len(header) + 1):  # with an LVAR
            if data[at : at + size] in (record.data, record.data[::-1]):
                data = data[:at] + bytes(size) + data[at + size :]
        start = data.find(header, start + 1)
    return data


def _spellings(number: str) -> list[bytes]:
    forwards = [bytes.fromhex(number), number.encode()]
    if number.isdigit():
        forwards.append(int(number).to_bytes(4))
    return forwards + [spelling[::-1] for spelling in forwards]
