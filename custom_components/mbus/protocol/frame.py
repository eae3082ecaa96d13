"""The link layer's four frame formats (EN 13757-2)."""

from dataclasses import dataclass
from typing import Self

from .errors import Cause, FrameError

ACK = 0xE5
START_SHORT = 0x10
START_LONG = 0x68
STOP = 0x16
MAX_DATA = 252
MAX_FRAME = MAX_DATA + 9

# Control field.
SND_NKE = 0x40
SND_UD = 0x53
REQ_UD2 = 0x5B
REQ_SKE = 0x49
RSP_SKE = 0x0B
RSP_UD = 0x08
FCB = 0x20
FCV = 0x10
FROM_MASTER = 0x40

# Address field.
MAX_PRIMARY = 250
SELECTED = 0xFD
EVERYONE = 0xFE
EVERYONE_SILENT = 0xFF


@dataclass(frozen=True, slots=True)
class Frame:
    """One frame. The acknowledgement has no control field, a short frame no CI."""

    control: int | None = None
    address: int = 0
    ci: int | None = None
    data: bytes = b""

    @property
    def kind(self) -> str:
        """Return `ack`, `short`, `control` or `long`."""
        if self.control is None:
            return "ack"
        if self.ci is None:
            return "short"
        return "long" if self.data else "control"

    @property
    def is_request(self) -> bool:
        """Return whether a master sent this frame."""
        return bool((self.control or 0) & FROM_MASTER)

    def __bytes__(self) -> bytes:
        """Return the frame as it travels."""
        if self.control is None:
            return bytes([ACK])
        if self.ci is None:
            start, body = bytes([START_SHORT]), bytes([self.control, self.address])
        elif len(self.data) > MAX_DATA:
            raise ValueError(f"A frame holds at most {MAX_DATA} bytes of data")
        else:
            body = bytes([self.control, self.address, self.ci]) + self.data
            start = bytes([START_LONG, len(body), len(body), START_LONG])
        return start + body + bytes([sum(body) & 0xFF, STOP])

    @classmethod
    def parse(cls, raw: bytes) -> Self:
        """Read exactly one frame."""
        size = frame_size(raw)
        if len(raw) != size:
            raise FrameError(Cause.TOO_SHORT if len(raw) < size else Cause.TOO_LONG)
        if size == 1:
            return cls()
        body = raw[1 if raw[0] == START_SHORT else 4 : -2]
        if raw[-1] != STOP:
            raise FrameError(Cause.STOP)
        if raw[-2] != sum(body) & 0xFF:
            raise FrameError(Cause.CHECKSUM)
        return cls(body[0], body[1], body[2] if body[2:] else None, body[3:])


def frame_size(head: bytes) -> int:
    """Return the size of the frame that starts with these bytes.

    While too few bytes are there to tell, this is the least size possible.
    """
    if not head or head[0] == ACK:
        return 1
    if head[0] == START_SHORT:
        return 5
    if head[0] != START_LONG:
        raise FrameError(Cause.START)
    if len(head) < 4:
        return 9
    if head[1] != head[2] or head[1] < 3 or head[3] != START_LONG:
        raise FrameError(Cause.LENGTH)
    return head[1] + 6
