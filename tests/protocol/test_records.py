"""Records, by the tables of the standard."""

from datetime import date, datetime, time

from hypothesis import given, strategies as st
import pytest

from custom_components.mbus.protocol import decode
from custom_components.mbus.protocol.builder import encode_dib, encode_record
from custom_components.mbus.protocol.frame import Frame
from custom_components.mbus.protocol.record import Field, Function


def telegram(records, ci=0x72):
    data = records if isinstance(records, bytes) else bytes.fromhex(records)
    return decode(bytes(Frame(0x08, 1, ci, bytes(12) + data)))


BOTH_WAYS = [
    ("01 2B FE", -2, "W"),
    ("02 2B 3412", 0x1234, "W"),
    ("03 2B FFFF7F", 8388607, "W"),
    ("04 13 B94A0600", 412.345, "m³"),
    ("06 03 000000000001", 2**40, "Wh"),
    ("07 03 0100000000000040", 2**62 + 1, "Wh"),
    ("05 5B 6666B642", 91.2, "°C"),
    ("09 2B 42", 42, "W"),
    ("0A 5A 2301", 12.3, "°C"),
    ("0B 3B 563412", 123.456, "m³/h"),
    ("0C 2B 990000F0", -99, "W"),
    ("0E 03 129078563412", 123456789012, "Wh"),
    ("0D 2B C2 3412", 1234, "W"),
    ("0D 2B D1 12", -12, "W"),
    ("0D FD11 03 636261", "abc", None),
    ("0D FD3B E2 0102", b"\x01\x02", None),
    ("0D FD3B F0" + "11" * 16, b"\x11" * 16, None),
    ("0D FD3B F4" + "11" * 32, b"\x11" * 32, None),
    ("0D FD3B F5" + "11" * 48, b"\x11" * 48, None),
    ("0D FD3B F6" + "11" * 64, b"\x11" * 64, None),
    ("02 6C 1526", date(2016, 6, 21), None),
    ("03 6D 1E2D17", time(23, 45, 30), None),
    ("04 6D 172C1526", datetime(2016, 6, 21, 12, 23), None),
    ("06 6D 802101811C00", datetime(2012, 12, 1, 1, 33), None),
    ("01 0F 02", 2e7, "J"),
    ("01 1E 02", 2000, "kg"),
    ("01 23 02", 172800, "s"),
    ("01 37 02", 2e7, "J/h"),
    ("01 44 02", 0.12, "m³/h"),
    ("01 4E 02", 7.2, "m³/h"),
    ("01 53 02", 2, "kg/h"),
    ("01 6A 02", 0.2, "bar"),
    ("01 FB01 02", 2e6, "Wh"),
    ("01 FB09 02", 2e9, "J"),
    ("01 FB0D 02", 2e6, "cal"),
    ("01 FB2F 32", 50, "Hz"),
    ("01 FB5B 46", 70, "°F"),
    ("01 FD49 02", 2, "V"),
    ("01 FD59 02", 0.002, "A"),
    ("01 FD17 80", 128, None),
    ("01 FDFD02 02", 2, "month"),
    ("01 93 74 02", 0.00002, "m³"),
    ("01 93 7D 02", 2, "m³"),
    ("01 83 22 02", 2, "Wh/h"),
    ("01 BB 5A 02", 7200, "s"),
    ("02 BB 6F 1526", date(2016, 6, 21), None),
]
ONLY_READ = [
    ("0D 2B E2 3412", 0x1234, "W"),
    ("0A 2B 00F0", 0, "W"),
    ("04 6D 000FE1B6", datetime(1995, 6, 1, 15), None),
    ("01 BB 44 02", 2, None),  # an unknown extension: no longer a flow
    ("02 FC 03485225 74 D711", 45.67, "%RH"),
    ("02 FC 74 03485225 D711", 45.67, "%RH"),
]
INVALID = [
    "0A 2B 1B00",
    "04 2B 00000080",
    "05 2B 0000C07F",
    "02 6C FFFF",
    "02 6C 0000",
    "04 6D 972C1526",
    "02 AB 15 0100",
    "00 2B",
    "01" + "AB" + "F6" * 10 + "76 01",
]


@pytest.mark.parametrize(("record", "value", "unit"), BOTH_WAYS + ONLY_READ)
def test_decoding(record, value, unit):
    first, last = telegram(record + "2F 01 2B 07").records
    assert (first.value, first.unit, last.value) == (value, unit, 7)


@pytest.mark.parametrize(("record", "value", "unit"), BOTH_WAYS)
def test_encoding_in_both_byte_orders(record, value, unit):
    header = telegram(record).records[0].header.raw
    assert encode_record(header, value) == bytes.fromhex(record)
    big = telegram(encode_record(header, value, "big"), ci=0x76)
    assert big.records[0].value == value


@pytest.mark.parametrize("record", INVALID)
def test_an_invalid_record_costs_only_itself(record):
    assert [r.value for r in telegram(record + "01 2B 07").records] == [None, 7]


@pytest.mark.parametrize("rest", ["04 2B 0102", "0D 2B FF 00", "84", "3F 00"])
def test_a_record_of_unknown_length_ends_the_list(rest):
    found = telegram("01 2B 07" + rest)
    assert [record.value for record in found.records] == [7]
    assert found.as_dict()["defect"]


@pytest.mark.parametrize(("dif", "more"), [("0F", False), ("1F", True)])
def test_manufacturer_data_stay_raw(dif, more):
    found = telegram(f"01 2B 07 {dif} 01 2B 08").as_dict()
    assert (found["manufacturer_data"], found["more_follows"]) == ("012B08", more)
    assert len(found["records"]) == 1


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("01 2B", 128),
        ("09 2B", 100),
        ("02 6C", date(2100, 1, 1)),
        ("0D FD11", "x" * 192),
    ],
)
def test_a_value_that_does_not_fit_is_refused(header, value):
    with pytest.raises(ValueError, match=r"fit|cannot|LVAR"):
        encode_record(bytes.fromhex(header), value)


@given(
    st.sampled_from(Function),
    st.integers(0, 2**41 - 1),
    st.integers(0, 2**20 - 1),
    st.integers(0, 2**10 - 1),
)
def test_any_storage_tariff_and_subunit(function, storage, tariff, subunit):
    dib = encode_dib(
        Field.INT8, function, storage=storage, tariff=tariff, subunit=subunit
    )
    header = telegram(dib + b"\x2b\x01").records[0].header
    found = (header.function, header.storage, header.tariff, header.subunit)
    assert found == (function, storage, tariff, subunit)


@given(st.integers(0, 99_999_999), st.integers(0, 7))
def test_scaling_is_decimal(count, n):
    (record,) = telegram(bytes([4, 0x10 + n]) + count.to_bytes(4, "little")).records
    assert record.value == float(f"{count}e{n - 6}")
