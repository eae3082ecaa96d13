"""The configuration field of a header, and security mode 5 (EN 13757-7)."""

from enum import StrEnum

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from .address import Address

KEY_SIZE = 16
AES_CBC = 5
_BLOCK = 16
_CHECK = b"\x2f\x2f"
# Old meters put anything in the configuration field. These modes are not defined,
# so they say nothing about the data.
_RESERVED_MODES = frozenset({6, 11, 12, 14, *range(16, 32)})
# The bits of the field that count what is encrypted, for the modes that have some.
_AMOUNT_BITS = {2: 0xFF, 3: 0xFF, 5: 0xF0, 7: 0xF0}


class Encryption(StrEnum):
    """Whether a telegram is encrypted, and whether it could be opened."""

    NONE = "none"
    DECRYPTED = "decrypted"
    KEY_MISSING = "key_missing"
    KEY_WRONG = "key_wrong"
    UNSUPPORTED = "unsupported_encryption"


def security_mode(configuration: int) -> int:
    """Return the mode that a configuration field names."""
    return configuration >> 8 & 0x1F


def is_arbitrary(configuration: int, size: int) -> bool:
    """Return whether the field cannot describe an encryption of so many bytes."""
    mode = security_mode(configuration)
    amount = configuration & _AMOUNT_BITS.get(mode, 0)
    return mode in _RESERVED_MODES or amount > size or amount % 8 > 0


def _cipher(key: bytes, address: Address, access_number: int) -> Cipher[modes.CBC]:
    raw = address.encode()
    vector = raw[4:6] + raw[:4] + raw[6:] + bytes([access_number]) * 8
    return Cipher(algorithms.AES128(key), modes.CBC(vector))


def decrypt(
    data: bytes,
    configuration: int,
    access_number: int,
    address: Address | None,
    key: bytes | None,
) -> tuple[Encryption, bytes]:
    """Return the clear records of a telegram, or no bytes and the reason."""
    mode = security_mode(configuration)
    amount = configuration & _AMOUNT_BITS.get(mode, 0)
    if (
        mode == 0
        or is_arbitrary(configuration, len(data))
        or (mode in _AMOUNT_BITS and not amount)
    ):
        return Encryption.NONE, data
    size = (configuration >> 4 & 0x0F) * _BLOCK
    if mode != AES_CBC:
        return Encryption.UNSUPPORTED, b""
    if key is not None and address is not None and len(key) == KEY_SIZE:
        clear = _cipher(key, address, access_number).decryptor().update(data[:size])
        if clear.startswith(_CHECK):
            return Encryption.DECRYPTED, clear + data[size:]
    # Data that start with the check bytes are not taken for clear: one encrypted
    # telegram in 65,536 does, and would be read as numbers.
    missing = key is None or address is None
    return Encryption.KEY_MISSING if missing else Encryption.KEY_WRONG, b""


def encrypt(
    records: bytes, access_number: int, address: Address, key: bytes
) -> tuple[int, bytes]:
    """Return the configuration field and the data of a mode 5 telegram."""
    blocks = -(-(len(_CHECK) + len(records)) // _BLOCK)
    if blocks > 0x0F:
        raise ValueError("Too many records for one encrypted telegram")
    clear = (_CHECK + records).ljust(blocks * _BLOCK, _CHECK[:1])
    data = _cipher(key, address, access_number).encryptor().update(clear)
    return AES_CBC << 8 | blocks << 4, data
