"""The frames in a stream do not depend on how it was cut, and no byte is lost."""

from itertools import batched

from custom_components.mbus.protocol.frame import MAX_FRAME, REQ_UD2, SELECTED, Frame
from custom_components.mbus.protocol.stream import FrameStream

from .inputs import examples

_ECHO = bytes(Frame(REQ_UD2, SELECTED))


def seeds() -> list[bytes]:
    """Return inputs to start from."""
    return [b"\x07" + _ECHO + bytes(frame) for frame in examples("response")]


def run(data: bytes) -> None:
    """Take the first byte as the size of the pieces in which the rest arrives."""
    size, wire = 1 + sum(data[:1]), data[1:]
    for echo in (b"", _ECHO):
        assert _assemble(wire, size, echo) == _assemble(wire, len(wire) + 1, echo)
    frames, skipped = _assemble(wire, size, b"")
    assert sum(map(len, frames)) + skipped == len(wire)
    position = 0
    for frame in frames:  # raises for one that was not sent, or not in this order
        position = wire.index(frame, position) + len(frame)


def _assemble(wire: bytes, size: int, echo: bytes) -> tuple[list[bytes], int]:
    stream, frames, held = FrameStream(echo), list[bytes](), 0
    for chunk in batched(wire, size, strict=False):
        skipped = stream.skipped
        found = [*map(bytes, stream.feed(bytes(chunk)))]
        held += len(chunk) - sum(map(len, found)) - (stream.skipped - skipped)
        assert held + stream.missing <= MAX_FRAME + len(echo)
        frames += found
    return [*frames, *map(bytes, stream.flush())], stream.skipped
