"""The example frames of the makers' documents, with the values that those state.

Frames with misprints are repaired, and the values are model-labelled.
"""

import json
from pathlib import Path


def examples(document, section=None, direction=None):
    rows = json.loads((Path(__file__).parent / f"{document}.json").read_text())
    return [
        {**row, "document": document, "bytes": bytes.fromhex(row["hex"])}
        for row in rows
        if section in (None, row["section"]) and direction in (None, row["direction"])
    ]
