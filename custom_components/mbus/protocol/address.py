"""Secondary addresses, with and without wildcards."""

from dataclasses import dataclass
from typing import Literal, Self

type ByteOrder = Literal["little", "big"]

NUMBER_DIGITS = 8
ANY_DIGIT = "F"


def manufacturer_letters(code: int) -> str:
    """Spell a manufacturer code. Code 0, which real meters send, is `@@@`."""
    return "".join(chr(64 + (code >> shift & 0x1F)) for shift in (10, 5, 0))


def manufacturer_code(letters: str) -> int:
    """Return the code of three letters."""
    first, second, third = (ord(letter) - 64 for letter in letters)
    return first << 10 | second << 5 | third


@dataclass(frozen=True, slots=True)
class Address:
    """A secondary address, or a mask if it has wildcards: digit F, or None.

    The number is text, because real ones contain A to E.
    """

    number: str = ANY_DIGIT * NUMBER_DIGITS
    manufacturer_code: int | None = None
    version: int | None = None
    medium: int | None = None

    @property
    def manufacturer(self) -> str | None:
        """Return the manufacturer's three letters."""
        code = self.manufacturer_code
        return None if code is None else manufacturer_letters(code)

    @property
    def identity(self) -> str:
        """Return what tells meters apart. A firmware update may change the version."""
        medium = "" if self.medium is None else f"{self.medium:02X}"
        return f"{self.manufacturer or ''}-{self.number}-{medium}"

    def selects(self, other: Address) -> bool:
        """Return whether a meter fits this mask, in the fields that both have."""
        return all(
            mine in (ANY_DIGIT, theirs)
            for mine, theirs in zip(self.number, other.number, strict=True)
        ) and all(
            mine is None or theirs in (None, mine)
            for mine, theirs in (
                (self.manufacturer_code, other.manufacturer_code),
                (self.version, other.version),
                (self.medium, other.medium),
            )
        )

    def encode(self, order: ByteOrder = "little") -> bytes:
        """Return the eight bytes of a header or a selection."""
        code = 0xFFFF if self.manufacturer_code is None else self.manufacturer_code
        return (
            int(self.number, 16).to_bytes(4, order)
            + code.to_bytes(2, order)
            + bytes(0xFF if x is None else x for x in (self.version, self.medium))
        )

    @classmethod
    def parse(cls, raw: bytes, order: ByteOrder = "little") -> Self:
        """Read the eight bytes of a header or a selection."""
        code = int.from_bytes(raw[4:6], order)
        return cls(
            f"{int.from_bytes(raw[:4], order):08X}",
            None if code == 0xFFFF else code,
            None if raw[6] == 0xFF else raw[6],
            None if raw[7] == 0xFF else raw[7],
        )
