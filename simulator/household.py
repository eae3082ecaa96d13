"""The meters of the demo: a house with solar panels, district heat, gas and water."""

from collections.abc import Callable
from datetime import date, datetime
import math
import time

from custom_components.mbus.protocol.address import Address, manufacturer_code
from custom_components.mbus.protocol.builder import encode_record
from custom_components.mbus.protocol.record import Value

from .meter import Meter

_EPOCH = 1_767_225_600  # the start of 2026
_PERIOD = 1200


def records(values: dict[str, Value]) -> bytes:
    """Return records, given each header as hex and each value in its base unit."""
    return b"".join(encode_record(bytes.fromhex(h), v) for h, v in values.items())


def address(maker: str, number: str, medium: int, version: int = 1) -> Address:
    """Return a secondary address."""
    return Address(number, manufacturer_code(maker), version, medium)


def flow(mean: float) -> float:
    """Return a rate that swings around its mean."""
    return mean * (1 + 0.6 * math.sin(math.tau * (time.time() - _EPOCH) / _PERIOD))


def total(mean: float) -> float:
    """Return what `flow`, taken as an amount per hour, has added up to."""
    elapsed = abs(time.time() - _EPOCH)
    swing = 0.6 * _PERIOD / math.tau * (1 - math.cos(math.tau * elapsed / _PERIOD))
    return mean * (elapsed + swing) / 3600


def _page(values: Callable[[], dict[str, Value]]) -> Callable[[], bytes]:
    return lambda: records(values())


def _electricity() -> dict[str, Value]:
    return {
        "0e03": total(900),
        "8e1003": total(600),
        "8e2003": total(300),
        "0e833c": total(250),
        "042b": flow(650),
    }


def _phases() -> dict[str, Value]:
    return {
        **{f"02fdc8fc0{n}": 228.4 + n + flow(1) for n in (1, 2, 3)},
        **{f"04fdd9fc0{n}": flow(0.47 * n) for n in (1, 2, 3)},
    }


def _heat() -> dict[str, Value]:
    return {
        "0406": total(4200),
        "0413": total(0.18),
        "042b": flow(4200),
        "043b": flow(0.18),
        "025a": 58 + flow(4),
        "025e": 38 + flow(4),
        "0262": 20,
        "046d": datetime.now(),
        "4406": 1_250_000,
        "426c": date(2025, 12, 31),
    }


def _water() -> dict[str, Value]:
    return {"0c13": total(0.021), "0b3b": flow(0.021), "02fd74": 3285}


def household() -> list[Meter]:
    """Return the meters. Two are at primary address 0, as new meters are."""
    return [
        Meter(address("NZR", "30100608", 2), [_page(_electricity), _page(_phases)], 1),
        Meter(address("EFE", "24083345", 4), [_page(_heat)]),
        Meter(address("ACW", "11490378", 0x16, 0x14), [_page(_water)]),
        Meter(address("ELS", "70112345", 3), [_page(lambda: {"0c13": total(0.2)})], 4),
    ]
