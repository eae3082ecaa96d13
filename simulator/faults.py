"""Things that go wrong on a line, to put into `Bus.faults`."""

from collections.abc import Callable
from itertools import count
from random import Random

from custom_components.mbus.protocol.frame import Frame

from .bus import Fault, FreezeError, HangUpError, Stalled

type Damage = Callable[[bytes], bytes]


def lose(answer: bytes) -> bytes:
    """Lose the whole answer."""
    return b""


def flip_bit(answer: bytes) -> bytes:
    """Damage one byte."""
    at = len(answer) // 2
    return answer[:at] + bytes([answer[at] ^ 0x18]) + answer[at + 1 :]


def drop_bytes(answer: bytes) -> bytes:
    """Lose bytes from the middle, so that the frame still ends properly."""
    return answer[: len(answer) // 2] + answer[len(answer) // 2 + 3 :]


def hang_up(answer: bytes) -> bytes:
    """Close the connection."""
    raise HangUpError


def freeze(answer: bytes) -> bytes:
    """Fall silent until the client connects anew."""
    raise FreezeError


def stall(answer: bytes, at: int, seconds: float) -> bytes:
    """Hold back the bytes from this one on."""
    stalled = Stalled(answer)
    stalled.at, stalled.seconds = at, seconds
    return stalled


def on_data(damage: Damage, times: int = 1, *, skip: int = 0) -> Fault:
    """Damage so many telegrams, after letting some pass."""
    counter = count(-skip)

    def fault(request: Frame, answer: bytes) -> bytes:
        is_hit = len(answer) > 1 and 0 <= next(counter) < times
        return damage(answer) if is_hit else answer

    return fault


def ack_as(byte: int) -> Fault:
    """Turn every acknowledgement into another byte."""
    return lambda request, answer: bytes([byte]) if answer == b"\xe5" else answer


def junk(noise: bytes) -> Fault:
    """Answer every request with this."""
    return lambda request, answer: noise


def at_random(share: float, seed: int) -> Fault:
    """Lose or damage this share of all answers."""
    random = Random(seed)

    def fault(request: Frame, answer: bytes) -> bytes:
        if not answer or random.random() >= share:
            return answer
        return random.choice((lose, flip_bit, drop_bytes))(answer)

    return fault
