"""How a fuzzer's input stands for frames, so that no checksum stops it at the door."""

from collections.abc import Iterable, Iterator
import json
from pathlib import Path

from custom_components.mbus.protocol.frame import MAX_DATA, Frame

_EXAMPLES = Path(__file__).parent.parent / "tests" / "examples"
# A separator, unlike a length, still fits after bytes were put in or taken out.
_SEPARATOR = b"\xa5\x5a"
_MAX_FRAMES = 16


def frames_in(data: bytes) -> Iterator[Frame]:
    """Read frames as control field, address, and perhaps CI field and data."""
    for part in data.split(_SEPARATOR)[:_MAX_FRAMES]:
        if len(part) >= 2:
            ci = part[2] if part[2:] else None
            yield Frame(part[0], part[1], ci, part[3:][:MAX_DATA])


def input_of(frames: Iterable[Frame]) -> bytes:
    """Return the input that stands for these frames."""
    return _SEPARATOR.join(bytes(f)[1 if f.ci is None else 4 : -2] for f in frames)


def examples(direction: str) -> list[Frame]:
    """Return the requests or the responses that the makers' documents print."""
    return [
        Frame.parse(bytes.fromhex(row["hex"]))
        for file in sorted(_EXAMPLES.glob("*.json"))
        if file.stem != "diz"  # its frames are Modbus
        for row in json.loads(file.read_text())
        if row["direction"] == direction
    ]
