"""The documents' examples, and telegrams of real meters."""

import pytest

from custom_components.mbus.protocol import decode
from custom_components.mbus.protocol.builder import encode_record
from custom_components.mbus.protocol.stream import FrameStream
from tests.examples import examples
from tests.meters_to_test import real_frames

EXAMPLES = [
    pytest.param(example, id=f"{document} {example['section']}")
    for document in ("readout_unit", "dcli", "multical", "sensycal")
    for example in examples(document)
]
UNITS = {
    "m3": "m³",
    "m3/h": "m³/h",
    "degC": "°C",
    "deg": "°",
    "": None,
    "m3*degC": None,
}
# What only a model can say: its own scale, or the fields within a binary value.
FOR_MODELS = {
    ("dcli", "1.3.1.3"), ("dcli", "1.3.1.4"), ("dcli", "1.3.2.6"), ("dcli", "1.3.2.7"),
    ("sensycal", "2.6"), ("sensycal", "2.84"),
}  # fmt: skip
PARTS = {"application", "block", "first index", "entry count"}


def all_that_it_says(telegram):
    found = telegram.as_dict()
    yield from ((record["value"], record["unit"]) for record in found["records"])
    yield found["manufacturer"], None
    yield found["primary_address"], None
    yield telegram.body.manufacturer_data.hex(" "), None
    if number := found["id"]:
        yield int(number) if number.isdigit() else number, None


@pytest.mark.parametrize("example", EXAMPLES)
def test_examples(example):
    telegram = decode(example["bytes"])
    assert bytes(telegram.frame) == example["bytes"]
    assert telegram.frame.is_request == (example["direction"] == "request")
    if (example["document"], example["section"]) in FOR_MODELS:
        return
    said = list(all_that_it_says(telegram))
    for name, value, unit in example["values"]:
        expected = (
            (value * 3600, "s") if unit == "h" else (value, UNITS.get(unit, unit))
        )
        if isinstance(value, str) and value[13:14] == ":" and len(value) == 16:
            expected = (f"{value}:00", None)
        assert name in PARTS or expected in said, name


@pytest.mark.parametrize("example", EXAMPLES)
def test_examples_byte_by_byte_and_with_bytes_around(example):
    raw, stream = example["bytes"], FrameStream()
    frames = [
        frame for byte in b"\0" + raw + b"\xff" for frame in stream.feed(bytes([byte]))
    ]
    assert [bytes(frame) for frame in frames] == [raw]


@pytest.mark.parametrize("entry", real_frames())
def test_real_meters(entry):
    found = decode(bytes.fromhex(entry["hex"])).as_dict()
    for key in ("id", "manufacturer", "version", "medium", "more_follows"):
        assert found[key] == entry[key]
    for record, expected in zip(found["records"], entry["records"], strict=True):
        assert {key: record[key] for key in expected} == pytest.approx(
            expected, rel=1e-6
        )


@pytest.mark.parametrize("entry", real_frames())
def test_real_values_survive_encoding(entry):
    telegram = decode(bytes.fromhex(entry["hex"]))
    for record in telegram.records if telegram.frame.ci == 0x72 else ():
        if isinstance(record.value, int | float) and not record.header.meaning.text:
            again = encode_record(record.header.raw, record.value)
            assert again == record.header.raw + record.data or record.value == 0
