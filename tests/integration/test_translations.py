"""Every name has its words, in every language."""

import json
from pathlib import Path
from string import Formatter

from custom_components import mbus
from custom_components.mbus.meters.catalogue import MEDIA
from custom_components.mbus.protocol import codes, extensions
from custom_components.mbus.protocol.redaction import SECRET_QUANTITIES


def flat(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def load(language):
    path = Path(mbus.__file__).parent / "translations" / f"{language}.json"
    return dict(flat(json.loads(path.read_text())))


def placeholders(texts):
    return {
        key: {f for _, f, _, _ in Formatter().parse(text) if f}
        for key, text in texts.items()
    }


def test_german_is_complete():
    assert placeholders(load("de")) == placeholders(load("en"))


def test_every_code_of_the_standard_has_a_name():
    tables = (codes.PRIMARY, codes.FB, codes.FD, codes.FD_FD)
    quantities = {code.quantity for table in tables for code in table.values()}
    effects = (*extensions.COMBINABLE.values(), *extensions.AFTER_FC.values())
    wanted = (
        {f"entity.sensor.{name}.name" for name in quantities - SECRET_QUANTITIES}
        | {
            f"common.detail_{effect.qualifier}"
            for effect in effects
            if effect.qualifier
        }
        | {f"common.medium_{medium}" for medium in MEDIA.values()}
    )
    assert not wanted - set(load("en"))


def test_every_field_has_a_description():
    texts = load("en")
    fields = [key for key in texts if ".step." in key and ".data." in key]
    assert fields
    assert all(key.replace(".data.", ".data_description.") in texts for key in fields)
