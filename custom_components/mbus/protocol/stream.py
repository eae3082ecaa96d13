"""Cut frames out of a stream of bytes that arrives in arbitrary pieces."""

from .errors import Cause, FrameError
from .frame import Frame, frame_size


class FrameStream:
    """Assembles frames by their length field and skips whatever is no frame.

    It keeps less than one frame's worth of bytes between calls.
    """

    def __init__(self, echo: bytes = b"") -> None:
        """Start empty. An exact copy of `echo` is dropped, once."""
        self._echo = echo
        self._buffer = b""
        self.skipped = 0
        self.missing = 0
        """How many more bytes the frame that has begun needs, at least."""

    def feed(self, chunk: bytes) -> list[Frame]:
        """Take more bytes and return the frames that they complete."""
        buffer = self._buffer + chunk
        frames = []
        position = self.missing = 0
        while position < len(buffer):
            size = 1
            try:
                size = frame_size(buffer[position : position + 4])
                if (missing := position + size - len(buffer)) > 0:
                    self.missing = missing
                    break
                raw = buffer[position : position + size]
                if raw == self._echo:
                    self._echo = b""
                else:
                    frames.append(Frame.parse(raw))
            except FrameError as error:
                # A damaged long frame goes whole: its data may look like frames.
                # Without its stop byte, it may be a stray byte before a real one.
                if error.cause is not Cause.CHECKSUM or size == 5:
                    size = 1
                self.skipped += size
            position += size
        self._buffer = buffer[position:]
        return frames

    def flush(self) -> list[Frame]:
        """Give up on the frame that has begun, and return those hidden behind it."""
        frames = []
        while self._buffer:
            self._buffer = self._buffer[1:]
            self.skipped += 1
            frames += self.feed(b"")
        return frames
