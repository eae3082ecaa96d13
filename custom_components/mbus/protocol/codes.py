"""The value code tables of EN 13757-3: primary, FB, FD and FD FD.

Quantity names end up in unique ids, so they are permanent.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto


class Kind(Enum):
    """How the data of a record are read."""

    SIGNED = auto()
    UNSIGNED = auto()
    BITS = auto()
    """Unsigned, and every pattern is valid."""
    IDENTIFIER = auto()
    """Unsigned, and a name rather than an amount."""
    OPAQUE = auto()
    """A number of unknown meaning, so no pattern is taken for invalid."""
    MOMENT = auto()
    BYTES = auto()


@dataclass(frozen=True, slots=True)
class Code:
    """What a value code says: value = data x factor x 10^exponent, in the unit."""

    quantity: str
    unit: str | None = None
    exponent: int = 0
    factor: int = 1
    kind: Kind = Kind.SIGNED


type Table = dict[int, Code]

_SECOND, _MINUTE, _HOUR, _DAY = (("s", factor) for factor in (1, 60, 3600, 86400))
_MONTH, _YEAR = ("month", 1), ("year", 1)
SHORT_SPANS = (_SECOND, _MINUTE, _HOUR, _DAY)
_LONG_SPANS = (_HOUR, _DAY, _MONTH, _YEAR)
_ALL_SPANS = (*SHORT_SPANS, _MONTH, _YEAR)


def _scaled(first: int, last: int, code: Code) -> Table:
    """Give each code after the first an exponent that is larger by one."""
    return {
        first + n: replace(code, exponent=code.exponent + n)
        for n in range(last - first + 1)
    }


def _spans(
    first: int, quantity: str, *spans: tuple[str, int], kind: Kind = Kind.SIGNED
) -> Table:
    return {
        first + n: Code(quantity, unit, 0, factor, kind)
        for n, (unit, factor) in enumerate(spans)
    }


def _plain(first: int, kind: Kind, *quantities: str) -> Table:
    return {first + n: Code(name, kind=kind) for n, name in enumerate(quantities)}


PRIMARY: Table = {
    **_scaled(0x00, 0x07, Code("energy", "Wh", -3)),
    **_scaled(0x08, 0x0F, Code("energy", "J")),
    **_scaled(0x10, 0x17, Code("volume", "m³", -6)),
    **_scaled(0x18, 0x1F, Code("mass", "kg", -3)),
    **_spans(0x20, "on_time", *SHORT_SPANS),
    **_spans(0x24, "operating_time", *SHORT_SPANS),
    **_scaled(0x28, 0x2F, Code("power", "W", -3)),
    **_scaled(0x30, 0x37, Code("power", "J/h")),
    **_scaled(0x38, 0x3F, Code("volume_flow", "m³/h", -6)),
    **_scaled(0x40, 0x47, Code("volume_flow", "m³/h", -7, 60)),
    **_scaled(0x48, 0x4F, Code("volume_flow", "m³/h", -9, 3600)),
    **_scaled(0x50, 0x57, Code("mass_flow", "kg/h", -3)),
    **_scaled(0x58, 0x5B, Code("flow_temperature", "°C", -3)),
    **_scaled(0x5C, 0x5F, Code("return_temperature", "°C", -3)),
    **_scaled(0x60, 0x63, Code("temperature_difference", "K", -3)),
    **_scaled(0x64, 0x67, Code("external_temperature", "°C", -3)),
    **_scaled(0x68, 0x6B, Code("pressure", "bar", -3)),
    **_plain(0x6C, Kind.MOMENT, "date", "date_time"),
    0x6E: Code("heat_cost_units"),
    **_spans(0x70, "averaging_time", *SHORT_SPANS),
    **_spans(0x74, "value_age", *SHORT_SPANS),
    **_plain(0x78, Kind.IDENTIFIER, "fabrication_number", "identification"),
    0x7A: Code("bus_address", kind=Kind.UNSIGNED),
    0x7E: Code("any", kind=Kind.OPAQUE),
}

FB: Table = {
    **_scaled(0x00, 0x01, Code("energy", "Wh", 5)),
    **_scaled(0x02, 0x03, Code("reactive_energy", "varh", 3)),
    **_scaled(0x04, 0x05, Code("apparent_energy", "VAh", 3)),
    0x06: Code("performance_coefficient", exponent=-1),
    **_scaled(0x08, 0x09, Code("energy", "J", 8)),
    **_scaled(0x0C, 0x0F, Code("energy", "cal", 5)),
    **_scaled(0x10, 0x11, Code("volume", "m³", 2)),
    **_scaled(0x14, 0x17, Code("reactive_power", "var")),
    **_scaled(0x18, 0x19, Code("mass", "kg", 5)),
    **_scaled(0x1A, 0x1B, Code("humidity", "%", -1, kind=Kind.UNSIGNED)),
    0x20: Code("volume", "ft³"),
    0x21: Code("volume", "ft³", -1),
    **_scaled(0x22, 0x23, Code("volume", "gal", -1)),
    0x24: Code("volume_flow", "gal/min", -3),
    0x25: Code("volume_flow", "gal/min"),
    0x26: Code("volume_flow", "gal/h"),
    **_scaled(0x28, 0x29, Code("power", "W", 5)),
    0x2A: Code("voltage_angle", "°", -1),
    0x2B: Code("current_angle", "°", -1),
    **_scaled(0x2C, 0x2F, Code("frequency", "Hz", -3)),
    **_scaled(0x30, 0x31, Code("power", "J/h", 8)),
    **_scaled(0x34, 0x37, Code("apparent_power", "VA")),
    **_scaled(0x58, 0x5B, Code("flow_temperature", "°F", -3)),
    **_scaled(0x5C, 0x5F, Code("return_temperature", "°F", -3)),
    **_scaled(0x60, 0x63, Code("temperature_difference", "°F", -3)),
    **_scaled(0x64, 0x67, Code("external_temperature", "°F", -3)),
    # The scale of the heat cost allocator's factors is disputed, so none is applied.
    **_plain(0x68, Kind.UNSIGNED, "rating_factor", "output_factor"),
    **_plain(
        0x6A,
        Kind.SIGNED,
        "coupling_factor",
        "room_coupling_factor",
        "heater_coupling_factor",
        "low_temperature_factor",
        "display_factor",
    ),
    **_scaled(0x70, 0x73, Code("temperature_limit", "°F", -3)),
    **_scaled(0x74, 0x77, Code("temperature_limit", "°C", -3)),
    **_scaled(0x78, 0x7F, Code("cumulated_maximum_power", "W", -3)),
}

FD: Table = {
    **_scaled(0x00, 0x03, Code("credit", exponent=-3)),
    **_scaled(0x04, 0x07, Code("debit", exponent=-3)),
    **_plain(0x08, Kind.UNSIGNED, "access_number", "medium"),
    **_plain(
        0x0A,
        Kind.IDENTIFIER,
        "manufacturer",
        "parameter_set",
        "model",
        "hardware_version",
        "firmware_version",
        "software_version",
        "customer_location",
        "customer",
        "user_code",
        "operator_code",
        "system_code",
        "developer_code",
        "password",
    ),
    **_plain(0x17, Kind.BITS, "error_flags", "error_mask"),
    0x19: Code("security_key", kind=Kind.BYTES),
    **_plain(0x1A, Kind.BITS, "digital_output", "digital_input"),
    **_plain(0x1C, Kind.UNSIGNED, "baud_rate", "response_delay", "retries"),
    0x1F: Code("remote_control", kind=Kind.BITS),
    **_plain(
        0x20,
        Kind.UNSIGNED,
        "first_storage",
        "last_storage",
        "storage_size",
        "tariff_descriptor",
    ),
    **_spans(0x24, "storage_interval", *_ALL_SPANS),
    0x2A: Code("operator_data", kind=Kind.OPAQUE),
    0x2B: Code("second", "s", kind=Kind.UNSIGNED),
    **_spans(0x2C, "time_since_readout", *SHORT_SPANS, kind=Kind.UNSIGNED),
    0x30: Code("tariff_start", kind=Kind.MOMENT),
    **_spans(0x31, "tariff_duration", *SHORT_SPANS[1:], kind=Kind.UNSIGNED),
    **_spans(0x34, "tariff_period", *_ALL_SPANS, kind=Kind.UNSIGNED),
    0x3A: Code("dimensionless"),
    0x3B: Code("wireless_container", kind=Kind.BYTES),
    **_spans(0x3C, "transmission_period", *SHORT_SPANS, kind=Kind.UNSIGNED),
    **_scaled(0x40, 0x4F, Code("voltage", "V", -9)),
    **_scaled(0x50, 0x5F, Code("current", "A", -12)),
    **_plain(0x60, Kind.SIGNED, "reset_count", "cumulation_count", "control_signal"),
    **_plain(0x63, Kind.UNSIGNED, "weekday", "week"),
    0x65: Code("day_change", kind=Kind.MOMENT),
    **_plain(0x66, Kind.UNSIGNED, "parameter_activation", "supplier_information"),
    **_spans(0x68, "time_since_cumulation", *_LONG_SPANS, kind=Kind.UNSIGNED),
    **_spans(0x6C, "battery_time", *_LONG_SPANS),
    0x70: Code("battery_change", kind=Kind.MOMENT),
    0x71: Code("radio_level", "dBm"),
    **_plain(0x72, Kind.BYTES, "summer_time_rule", "listening_window"),
    **_spans(0x74, "battery_life", _DAY, kind=Kind.UNSIGNED),
    0x75: Code("stop_count", kind=Kind.UNSIGNED),
    0x76: Code("manufacturer_container", kind=Kind.BYTES),
}

FD_FD: Table = {
    0x00: Code("application", kind=Kind.BITS),
    **_spans(0x02, "battery_life", _MONTH, _YEAR, kind=Kind.UNSIGNED),
    0x3E: Code("moisture", "%"),
}
