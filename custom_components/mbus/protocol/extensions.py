"""The combinable value extensions (VIFEs) of EN 13757-3, and what each one does.

Qualifier names end up in unique ids, so they are permanent.
"""

from dataclasses import dataclass

from .codes import SHORT_SPANS, Code, Kind

LAST_ERROR = 0x1F
NON_METRIC = 0x3D
SECOND_TABLE = 0x7C
MANUFACTURER = 0x7F


@dataclass(frozen=True, slots=True)
class Effect:
    """How an extension changes the meaning of a record."""

    qualifier: str | None = None
    unit_suffix: str = ""
    exponent: int = 0
    kind: Kind | None = None
    becomes: Code | None = None
    """The value is no longer the quantity but something about it, such as a date."""


_DATE = Code("", kind=Kind.MOMENT)
_COUNT = Code("")
_SERIES = Code("", kind=Kind.BYTES)


def _labels(first: int, *names: str, becomes: Code | None = None) -> dict[int, Effect]:
    return {first + n: Effect(name, becomes=becomes) for n, name in enumerate(names)}


def _durations(first: int, *names: str) -> dict[int, Effect]:
    return {
        first + 4 * row + n: Effect(name, becomes=Code("", unit, 0, factor))
        for row, name in enumerate(names)
        for n, (unit, factor) in enumerate(SHORT_SPANS)
    }


def _limit(first: int, side: str) -> dict[int, Effect]:
    return {
        first: Effect(f"{side}_limit"),
        first + 1: Effect(f"{side}_count", becomes=_COUNT),
        **_labels(first + 2, f"{side}_first_begin", f"{side}_first_end", becomes=_DATE),
        **_labels(first + 6, f"{side}_last_begin", f"{side}_last_end", becomes=_DATE),
    }


_UNIT_SUFFIXES = {  # consecutive codes from 20
    "per_second": "/s",
    "per_minute": "/min",
    "per_hour": "/h",
    "per_day": "/d",
    "per_week": "/week",
    "per_month": "/month",
    "per_year": "/year",
    "per_revolution": "/rev",
    "per_input_pulse_0": "/pulse",
    "per_input_pulse_1": "/pulse",
    "per_output_pulse_0": "/pulse",
    "per_output_pulse_1": "/pulse",
    "per_litre": "/L",
    "per_cubic_metre": "/m³",
    "per_kilogram": "/kg",
    "per_kelvin": "/K",
    "per_kilowatt_hour": "/kWh",
    "per_gigajoule": "/GJ",
    "per_kilowatt": "/kW",
    "per_kelvin_litre": "/(K·L)",
    "per_volt": "/V",
    "per_ampere": "/A",
    "times_second": "·s",
    "times_second_per_volt": "·s/V",
    "times_second_per_ampere": "·s/A",
}

COMBINABLE: dict[int, Effect] = {
    0x00: Effect(),
    0x12: Effect("average"),
    0x13: Effect("inverse_profile", becomes=_SERIES),
    0x14: Effect("deviation"),
    0x1D: Effect("standardised"),
    **_labels(0x1E, "register_profile", "profile", becomes=_SERIES),
    **{0x20 + n: Effect(*row) for n, row in enumerate(_UNIT_SUFFIXES.items())},
    0x39: Effect("start", becomes=_DATE),
    **_labels(0x3A, "uncorrected", "import", "export", "non_metric", "base_conditions"),
    0x3F: Effect("obis_code", becomes=_SERIES),
    **_limit(0x40, "lower"),
    **_limit(0x48, "upper"),
    **_durations(0x50, "lower_first_duration", "lower_last_duration"),
    **_durations(0x58, "upper_first_duration", "upper_last_duration"),
    **_durations(0x60, "first_duration", "last_duration"),
    **_labels(0x68, "below_limit", "leakage"),
    **_labels(0x6A, "first_begin", "first_end", becomes=_DATE),
    **_labels(0x6C, "above_limit", "overflow"),
    **_labels(0x6E, "last_begin", "last_end", becomes=_DATE),
    **{0x70 + n: Effect(exponent=n - 6) for n in range(8)},
    **{0x78 + n: Effect("offset", exponent=n - 3) for n in range(4)},
    0x7D: Effect(exponent=3),
    0x7E: Effect("future"),
}

AFTER_FC: dict[int, Effect] = {
    **_labels(0x01, "l1", "l2", "l3", "neutral", "l1_l2", "l2_l3", "l3_l1"),
    **_labels(0x08, "q1", "q2", "q3", "q4", "net"),
    0x0D: Effect("other_units", becomes=Code("", kind=Kind.OPAQUE)),
    **_labels(0x0E, "second_sensor", "fine", "absolute"),
    0x11: Effect(kind=Kind.UNSIGNED),
    0x12: Effect(kind=Kind.BITS),
    0x13: Effect("end", becomes=_DATE),
    **_labels(0x14, "to_meter", "from_meter"),
}
