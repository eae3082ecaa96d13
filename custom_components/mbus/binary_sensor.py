"""Whether a meter reports a problem."""

from typing import Any, override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
)
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BusEntry
from .entity import MeterEntity, async_add_meter_entities
from .meters.setting import Plain
from .setting_entity import SettingEntity, async_add_setting_entities

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BusEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the binary sensors of a bus."""
    bus = entry.runtime_data
    async_add_meter_entities(
        bus, async_add_entities, lambda _: ("problem",), ProblemSensor
    )
    async_add_setting_entities(
        bus, async_add_entities, FlagSetting, lambda form: form is Plain.FLAG
    )


class FlagSetting(SettingEntity, BinarySensorEntity):
    """A mode that the meter is in or not."""

    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    @override
    def is_on(self) -> bool:
        return bool(self.setting_value)


class ProblemSensor(MeterEntity, BinarySensorEntity):
    """On while the meter reports any fault."""

    _attr_device_class = BinarySensorDeviceClass.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    @override
    def is_on(self) -> bool | None:
        snapshot = self.meter.snapshot
        return bool(snapshot.faults) if snapshot else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        snapshot = self.meter.snapshot
        return (
            {"faults": sorted(snapshot.faults), **snapshot.status} if snapshot else None
        )
