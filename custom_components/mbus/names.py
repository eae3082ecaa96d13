"""Names that are put together from parts, in the language of the installation."""

from collections.abc import Iterable, Mapping
import re
from typing import Self

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from .const import DOMAIN
from .meters.meter import Nameplate
from .meters.reading import Detail

_MARKUP = re.compile(r"[\\`*_\[\]<>&|~#!:@]|(?<=www)\.")


def escape_markdown(text: str) -> str:
    """Return text that a dialog shows as it is."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", text)


class Names:
    """The words under `common` in the translations."""

    def __init__(self, translations: Mapping[str, str]) -> None:
        """Keep the translations."""
        self._translations = translations

    @classmethod
    async def async_load(cls, hass: HomeAssistant) -> Self:
        """Load the words."""
        language = hass.config.language
        return cls(await async_get_translations(hass, language, "common", {DOMAIN}))

    def word(self, key: str) -> str:
        """Return one word or phrase."""
        return self._translations[f"component.{DOMAIN}.common.{key}"]

    def details(self, details: Iterable[Detail]) -> str:
        """Return what follows the quantity in a name, as in " export, tariff 2"."""
        parts = (self.word(f"detail_{key}").format(value=text) for key, text in details)
        return "".join(part if part.startswith(",") else f" {part}" for part in parts)

    def medium(self, plate: Nameplate) -> str:
        """Return what kind of meter this is."""
        return self.word(f"medium_{plate.medium}")

    def title(self, plate: Nameplate) -> str:
        """Return the name of a meter's device."""
        return f"{self.medium(plate)} {plate.number}"

    def label(self, plate: Nameplate) -> str:
        """Return a meter's line in a list."""
        product = " ".join(filter(None, (plate.maker, plate.model)))
        return " · ".join(filter(None, (product, self.medium(plate), plate.number)))
