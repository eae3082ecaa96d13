"""The application layer: what a frame means, by its CI field."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple

from .address import Address, ByteOrder
from .errors import Cause, FrameError
from .fixed import BINARY_COUNTERS, FIXED_SIZE, STORED_COUNTERS, FixedData
from .frame import RSP_UD, Frame
from .parser import Body, Dialect, parse_body
from .record import Record
from .security import Encryption, decrypt, encrypt, is_arbitrary

LONG_HEADER = 12
SHORT_HEADER = 4
_ADDRESS_SIZE = 8
_NO_BODY = Body()


class Content(StrEnum):
    """What a telegram carries."""

    LINK = "link"
    RECORDS = "records"
    FIXED = "fixed"
    ERROR = "application_error"
    ALARM = "alarm"
    SELECTION = "selection"
    DLMS = "dlms"
    OTHER = "other"


class Layout(NamedTuple):
    """What a CI field announces."""

    content: Content
    header: int = 0
    order: ByteOrder = "little"


LAYOUTS = {
    **dict.fromkeys((*range(0x20), 0x60, 0x61, 0x7C, 0x7D), Layout(Content.DLMS)),
    0x51: Layout(Content.RECORDS),
    0x52: Layout(Content.SELECTION),
    0x55: Layout(Content.RECORDS, order="big"),
    0x56: Layout(Content.SELECTION, order="big"),
    0x6E: Layout(Content.ERROR, SHORT_HEADER),
    0x6F: Layout(Content.ERROR, LONG_HEADER),
    0x70: Layout(Content.ERROR),
    0x71: Layout(Content.ALARM),
    0x72: Layout(Content.RECORDS, LONG_HEADER),
    0x73: Layout(Content.FIXED),
    0x74: Layout(Content.ALARM, SHORT_HEADER),
    0x75: Layout(Content.ALARM, LONG_HEADER),
    0x76: Layout(Content.RECORDS, LONG_HEADER, "big"),
    0x77: Layout(Content.FIXED, order="big"),
    0x78: Layout(Content.RECORDS),
    0x7A: Layout(Content.RECORDS, SHORT_HEADER),
}

APPLICATION_ERRORS = {
    0x00: "unspecified",
    0x01: "ci_not_implemented",
    0x02: "buffer_too_long",
    0x03: "too_many_records",
    0x04: "record_cut_short",
    0x05: "too_many_difes",
    0x06: "too_many_vifes",
    0x08: "busy",
    0x09: "too_many_readouts",
    0x11: "no_such_function",
    0x12: "bad_data",
    0x13: "routing_failed",
    0x14: "access_denied",
    0x15: "bad_parameter",
    0x16: "bad_size",
    0x20: "security_failure",
    0x21: "security_unsupported",
    0x22: "security_too_weak",
    0xF0: "described_by_record",
}


@dataclass(frozen=True, slots=True)
class Telegram:
    """A decoded frame. Fields that its layout lacks are None."""

    frame: Frame
    content: Content
    address: Address | None = None
    access_number: int | None = None
    status: int | None = None
    configuration: int = 0
    encryption: Encryption = Encryption.NONE
    payload: bytes = b""
    """The bytes after the header, in clear. Empty if they cannot be decrypted."""
    body: Body = _NO_BODY

    @property
    def records(self) -> tuple[Record, ...]:
        """Return the data records in wire order."""
        return self.body.records

    @property
    def application_error(self) -> str | None:
        """Return the name of the error that this telegram reports, if it is one."""
        if self.content is not Content.ERROR:
            return None
        code = self.payload[0] if self.payload else 0
        return APPLICATION_ERRORS.get(code, f"code_{code:02x}")

    @property
    def alarm(self) -> int | None:
        """Return the alarm state, if this telegram is an alarm."""
        if self.content is not Content.ALARM:
            return None
        return int.from_bytes(self.payload[:8], "little")

    def as_dict(self) -> dict[str, Any]:
        """Return the telegram in types that JSON has."""
        address, body = self.address, self.body
        return {
            "frame": self.frame.kind,
            "content": self.content.value,
            "primary_address": (
                None if self.frame.control is None else self.frame.address
            ),
            "ci": self.frame.ci,
            "id": address and address.number,
            "manufacturer": address and address.manufacturer,
            "version": address and address.version,
            "medium": address and address.medium,
            "access_number": self.access_number,
            "status": self.status,
            "encryption": self.encryption.value,
            "application_error": self.application_error,
            "alarm": self.alarm,
            "records": [record.as_dict() for record in body.records],
            "manufacturer_data": body.manufacturer_data.hex().upper(),
            "more_follows": body.more_follows,
            "defect": body.defect and body.defect.value,
        }


def decode(
    frame: bytes, *, key: bytes | None = None, sender: Address | None = None
) -> Telegram:
    """Decode one complete frame, or raise FrameError.

    `key` opens security mode 5. With a short header that also takes the `sender`.
    """
    return decode_frame(Frame.parse(bytes(frame)), key=key, sender=sender)


def decode_frame(
    frame: Frame, *, key: bytes | None = None, sender: Address | None = None
) -> Telegram:
    """Decode a frame that has passed the link layer's checks."""
    if frame.ci is None:
        return Telegram(frame, Content.LINK)
    content, size, order = LAYOUTS.get(frame.ci) or Layout(Content.OTHER)
    data = frame.data
    if content is Content.FIXED:
        return _fixed(frame, FixedData.parse(data, order))
    if len(data) < (_ADDRESS_SIZE if content is Content.SELECTION else size):
        raise FrameError(Cause.HEADER)
    has_address = size == LONG_HEADER or content is Content.SELECTION
    address = Address.parse(data, order) if has_address else None
    access_number = status = None
    configuration, encryption, payload = 0, Encryption.NONE, data[size:]
    if size:
        access_number, status = data[size - 4 : size - 2]
        configuration = int.from_bytes(data[size - 2 : size], order)
        encryption, payload = decrypt(
            payload, configuration, access_number, address or sender, key
        )
    body = _NO_BODY
    if content is Content.RECORDS:
        body = parse_body(payload, Dialect(order, frame.is_request))
        if body.defect and is_arbitrary(configuration, len(payload)):
            encryption, payload, body = Encryption.UNSUPPORTED, b"", _NO_BODY
    return Telegram(
        frame,
        content,
        address,
        access_number,
        status,
        configuration,
        encryption,
        payload,
        body,
    )


def sender_of(frame: Frame) -> Address | None:
    """Return who a frame says it is from, without decoding its records."""
    layout = None if frame.ci is None else LAYOUTS.get(frame.ci)
    if layout and layout.content is Content.FIXED and len(frame.data) == FIXED_SIZE:
        return FixedData.parse(frame.data, layout.order).address
    if layout and layout.header == LONG_HEADER <= len(frame.data):
        return Address.parse(frame.data, layout.order)
    return None


def clear_frame(telegram: Telegram) -> Frame:
    """Return a decrypted telegram as if it was sent in clear, and others as is."""
    frame = telegram.frame
    if telegram.encryption is not Encryption.DECRYPTED:
        return frame
    head = frame.data[: LAYOUTS[frame.ci or 0].header - 2]
    return replace(frame, data=head + bytes(2) + telegram.payload)


def _fixed(frame: Frame, data: FixedData) -> Telegram:
    # The two low status bits describe the counters here, not a fault.
    status = data.status & ~(BINARY_COUNTERS | STORED_COUNTERS)
    telegram = Telegram(frame, Content.FIXED, data.address, data.access_number, status)
    return replace(telegram, body=Body(data.records))


def encode_answer(
    address: Address,
    payload: bytes,
    *,
    primary: int = 0,
    ci: int = 0x72,
    access_number: int = 0,
    status: int = 0,
    key: bytes | None = None,
) -> Frame:
    """Return a meter's answer with the header that the CI field calls for."""
    _, size, order = LAYOUTS[ci]
    configuration = 0
    if key is not None:
        configuration, payload = encrypt(payload, access_number, address, key)
    header = address.encode(order) + bytes([access_number, status])
    header += configuration.to_bytes(2, order)
    return Frame(RSP_UD, primary, ci, header[LONG_HEADER - size :] + payload)
