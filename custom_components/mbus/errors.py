"""Turn the failures of the inner packages into errors that users can read."""

from homeassistant.exceptions import HomeAssistantError

from .bus.errors import BusError
from .const import DOMAIN


def translated[E: HomeAssistantError](kind: type[E], error: BusError) -> E:
    """Return the error with its explanation."""
    return kind(
        translation_domain=DOMAIN,
        translation_key=error.reason,
        translation_placeholders={"detail": error.detail},
    )
