"""Small meters whose records are written out as bytes."""

import json
import os
from pathlib import Path

import pytest

from simulator.meter import Meter, address


def meter(number, *pages, maker="ABC", medium=0x07, version=1, **options):
    """Return a meter; by default a water meter that stands at 12.345 m³."""
    pages = [bytes.fromhex(page) for page in pages or ["04 13 39300000"]]
    return Meter(address(maker, number, medium, version), pages, **options)


def serve_records(meter, *pages):
    meter.pages = [bytes.fromhex(page) for page in pages]


def real_frames():
    """Return the telegrams of real meters as test parameters. Without any, skip."""
    folder = os.environ.get("MBUS_REAL_FRAMES")
    if not folder:
        return []
    entries = json.loads((Path(folder) / "frames.json").read_text())
    return [pytest.param(entry, id=entry["name"]) for entry in entries]
