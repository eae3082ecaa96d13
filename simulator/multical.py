"""A Kamstrup MULTICAL 403, 603 or 803."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
import time
from typing import override

from custom_components.mbus.protocol import frame as link
from custom_components.mbus.protocol.frame import Frame
from custom_components.mbus.protocol.parser import Dialect, parse_body
from custom_components.mbus.protocol.record import Value

from .meter import Meter, records
from .usage import Usage

YEARS, MONTHS, DAYS, MINUTES_1, MINUTES_2, MINUTES_3 = range(31, 37)
_MINUTES = {MINUTES_1: 60, MINUTES_2: 15, MINUTES_3: 1}
_LOGGER_TIMEOUT = 600
_MODEL_CODES = {0x34: 0x1A, 0x35: 0x1B, 0x39: 0x1C, 0x3D: 0x1D, 0x3E: 0x1E}
_PERMANENT_ERRORS = 0x300078
_WATT_HOURS_PER_CUBIC_METRE = 23_000


@dataclass(eq=False)
class Multical(Meter):
    """Sends the standard profile, and its loggers when one is selected."""

    baudrates: tuple[int, ...] = (300, 2400, 9600, 19200)
    heat: Usage = Usage()
    inputs: dict[int, float] = field(default_factory=lambda: {1: 666.12, 2: 1354.45})
    info_code: int = 0
    log_sizes: dict[int, int] = field(
        default_factory=lambda: {YEARS: 2, MONTHS: 24, DAYS: 460, MINUTES_1: 1400}
    )
    fetch_time: float = 0.4
    """How long the module is silent while it gets an entry from the meter."""
    application: int = 0
    _block: int = 0
    _ready_at: float = 0

    @override
    def handle(self, function: int, frame: Frame) -> Frame | None:
        if time.time() > self._ready_at + _LOGGER_TIMEOUT:
            self.application = 0
        is_fetching = self.application and time.time() < self._ready_at
        if function == link.REQ_UD2 and is_fetching and not self.is_repeat(frame):
            return None
        return super().handle(function, frame)

    @override
    def write(self, ci: int, data: bytes) -> bool:
        if ci == 0x50:
            nibbles = [byte >> 4 for byte in data]
            last = next(
                (n for n, nibble in enumerate(nibbles) if nibble < 15), len(data)
            )
            application = sum(nibbles[: last + 1])
            self.application = application * (YEARS <= application <= MINUTES_3)
            self._block = sum((byte & 0x0F) << 4 * n for n, byte in enumerate(data))
            self._ready_at = time.time() + self.fetch_time
        elif ci == 0x51 and data[0] == 0x84:
            (record,) = parse_body(data, Dialect(request=True)).records
            self.inputs[record.header.subunit] = float(str(record.value))
        elif ci == 0x51:
            return super().write(ci, data)
        return True  # it detects the baud rate, and only acknowledges such commands

    def _counters(self, at: float | None, *, stored: bool) -> dict[str, Value]:
        energy = self.heat.total(at)
        volume = energy / _WATT_HOURS_PER_CUBIC_METRE
        plain, extended = ("44", "c4") if stored else ("04", "84")
        return {
            f"{plain}06": energy,
            f"{plain}86ff02": 135_889_000,
            f"{plain}ff07": int(volume * 60),
            f"{plain}ff08": int(volume * 40),
            f"{plain}13": volume,
            f"{extended}4014": self.inputs[1],
            f"{extended}804014": self.inputs[2],
        }

    def _entry_time(self, application: int, block: int) -> float:
        now = self.clock.now()
        if application in _MINUTES:
            period, error = _MINUTES[application] * 60, self.clock.error.total_seconds()
            offset = (now - datetime(1970, 1, 1)).total_seconds() - time.time() - error
            shift = error + round(offset) % 3600
            return ((time.time() + shift) // period - block) * period - shift
        month = now.year * 12 + now.month - 1 - block
        return self.clock.when(
            {
                YEARS: datetime(now.year - block % 50, 1, 1),
                MONTHS: datetime(month // 12, month % 12 + 1, 1),
                DAYS: datetime(now.year, now.month, now.day) - timedelta(block),
            }[application]
        )

    def _log_entry(self) -> bytes:
        size = self.log_sizes.get(self.application, 0)
        block = self._block if self._block < size else 0
        self._block, self._ready_at = block + 1, time.time() + self.fetch_time
        nibbles = (15, 15, self.application - 30, 0)
        selected = bytes(
            high << 4 | block >> 4 * n & 0x0F for n, high in enumerate(nibbles)
        )
        at = self._entry_time(self.application, block)
        entry = {"446d": self.clock.showed(at + 0.5), **self._counters(at, stored=True)}
        return b"\x04\xfd\xfd\x00" + selected + (records(entry) if size else b"")

    @override
    def next_answer(self) -> Frame:
        is_permanent = self.info_code & _PERMANENT_ERRORS
        self.status = 0x08 * bool(is_permanent) | 0x10 * bool(
            self.info_code - is_permanent
        )
        if self.application:
            return self.answer(self._log_entry())
        power, target = self.heat.rate(), self._entry_time(YEARS, 0)
        flow = power / _WATT_HOURS_PER_CUBIC_METRE
        values = {
            **self._counters(None, stored=False),
            "0422": 1320 * 3600,
            "3422": 0,
            "0259": 60.0,
            "025d": 40.0,
            "0261": 20.0,
            "042d": power,
            "142d": 2 * self.heat.mean,
            "043b": flow,
            "143b": 0.362,
            "04ff22": self.info_code,
            "046d": self.clock.now(),
            **self._counters(target, stored=True),
            "542d": 2 * self.heat.mean,
            "543b": 0.5,
            "426c": (self.clock.showed(target) - timedelta(minutes=1)).date(),
            "02ff1a": _MODEL_CODES.get(self.address.version or 0, 0) << 8 | 0x02,
            "0c78": 71_000_270,
            "04ff16": 2_000_101,
            "04ff17": 11_850_801,
        }
        return self.answer(records(values))
