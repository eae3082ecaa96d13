"""Bytes as people write them."""

import re

_MAX_TEXT = 4096
_SEPARATORS = re.compile(r"[\s,;:._|'\"\[\](){}\-\u200b\ufeff]+")
_MARKERS = re.compile(r"0x|\\x|\$|h\b", re.IGNORECASE)


def parse_hex(text: str) -> bytes:
    """Read hexadecimal with any usual separators and markers, or raise ValueError."""
    if len(text) > _MAX_TEXT:
        raise ValueError(f"More than {_MAX_TEXT} characters")
    groups = _SEPARATORS.sub(" ", _MARKERS.sub(" ", text)).split()
    if all(len(group) <= 2 for group in groups):  # 0x8 is one byte
        groups = [group.zfill(2) for group in groups]
    return bytes.fromhex("".join(groups))
