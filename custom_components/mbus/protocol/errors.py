"""What can be wrong with bytes that claim to be M-Bus."""

from enum import StrEnum


class Cause(StrEnum):
    """Why a frame, or the rest of its records, could not be read."""

    START = "unknown start byte"
    TOO_SHORT = "the frame is cut short"
    TOO_LONG = "bytes follow the end of the frame"
    LENGTH = "the length fields are invalid or disagree"
    CHECKSUM = "wrong checksum"
    STOP = "wrong stop byte"
    HEADER = "the data header is cut short"
    FIXED_LENGTH = "the fixed data structure is not 16 bytes long"
    RECORD_CUT = "a data record is cut short"
    RESERVED_LENGTH = "a data record uses a reserved length code"


class FrameError(ValueError):
    """A frame is malformed. This is the only error that decoding raises."""

    def __init__(self, cause: Cause) -> None:
        """Name the cause."""
        super().__init__(cause.value)
        self.cause = cause
