"""The example frames of the makers' documents, with the values that those state.

Frames with misprints are repaired, and the values are model-labelled.
"""

import json
from pathlib import Path

from custom_components.mbus.protocol.frame import Frame


def examples(document, section=None, direction=None):
    rows = json.loads((Path(__file__).parent / f"{document}.json").read_text())
    return [
        {**row, "document": document, "bytes": bytes.fromhex(row["hex"])}
        for row in rows
        if section in (None, row["section"]) and direction in (None, row["direction"])
    ]


def assert_sent(bus, document, section):
    """Check that the long requests of a section were sent, address and FCB aside."""
    sent = {(request.ci, request.data) for request in bus.requests}
    frames = [Frame.parse(e["bytes"]) for e in examples(document, section, "request")]
    wanted = {(frame.ci, frame.data) for frame in frames if frame.ci}
    assert wanted
    assert wanted <= sent, section


def answer_with(meter, frame):
    """Return a fault that puts an example's records in the place of a meter's."""
    data = Frame.parse(frame).data[12:]
    return lambda request, answer: (
        bytes(meter.answer(data)) if len(answer) > 1 else answer
    )
