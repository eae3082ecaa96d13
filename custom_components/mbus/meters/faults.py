"""Registers in which each bit is a fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_BITS = 64


@dataclass(frozen=True, slots=True)
class FlagRegister:
    """A reading's key, and the names of its bits."""

    key: str
    prefix: str
    """With its number, the name of a bit that has no other."""
    names: Mapping[int, str] = field(default_factory=dict)

    def faults(self, code: int) -> set[str]:
        """Return the faults that a value of the register stands for."""
        bits = (bit for bit in range(min(code.bit_length(), _BITS)) if code >> bit & 1)
        return {self.names.get(bit, f"{self.prefix}_{bit}") for bit in bits}


def is_leak(fault: str) -> bool:
    """Return whether a fault's name says that water is escaping."""
    return fault.startswith(("leak_", "burst_"))
