"""The frames that a master sends."""

from enum import IntEnum

from .address import Address
from .frame import FCB, REQ_UD2, SELECTED, SND_NKE, SND_UD, Frame

CI_APPLICATION_RESET = 0x50
CI_DATA = 0x51
CI_SELECT = 0x52
# Also the order of the CI codes from B8 that change a meter's rate.
BAUDRATES = (300, 600, 1200, 2400, 4800, 9600, 19200, 38400)
CI_FIRST_BAUDRATE = 0xB8


class Action(IntEnum):
    """The object actions that a read-out unit knows: VIFEs in a master's records."""

    WRITE = 0x00
    CLEAR = 0x07
    CREATE = 0x08
    DELETE = 0x09
    FREEZE = 0x0B
    SHOW = 0x0C
    HIDE = 0x0D


def link_reset(address: int) -> Frame:
    """Return SND_NKE, after which a meter starts at its first telegram."""
    return Frame(SND_NKE, address)


def request_data(address: int, *, fcb: bool) -> Frame:
    """Return REQ_UD2. An unchanged FCB asks for the last answer again."""
    return Frame(REQ_UD2 | FCB * fcb, address)


def send_data(address: int, ci: int, data: bytes = b"", *, fcb: bool) -> Frame:
    """Return SND_UD."""
    return Frame(SND_UD | FCB * fcb, address, ci, data)


def select(mask: Address) -> Frame:
    """Return the selection of all meters that fit the mask. It deselects the rest."""
    return send_data(SELECTED, CI_SELECT, mask.encode(), fcb=False)
