"""M-Bus bytes to values and back. No I/O, no clock, no Home Assistant.

Only the names listed here are public; docs/protocol.md describes them.
"""

from .errors import FrameError
from .telegram import decode

__all__ = ["FrameError", "decode"]
