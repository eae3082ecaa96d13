"""Add meters to a bus that is set up, and change one meter's options."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from types import MappingProxyType
from typing import Any, override

from homeassistant.config_entries import (
    ConfigEntryState,
    ConfigSubentry,
    ConfigSubentryData,
    ConfigSubentryFlow,
    SubentryFlowContext,
    SubentryFlowResult,
)

from ..bus.errors import PortError
from ..bus.scan import Method, Plan
from ..const import (
    CONF_BAUDRATE,
    CONF_KEY,
)
from ..coordinator import BusCoordinator
from ..line import MbusLine
from . import forms
from .scanning import ScanSteps
from .typed import parse_key


class MeterFlow(
    ScanSteps[SubentryFlowContext, SubentryFlowResult, tuple[str, str]],
    ConfigSubentryFlow,
):
    """The dialogs of the subentry type `meter`."""

    _input: dict[str, Any] | None = None

    @property
    def _bus(self) -> BusCoordinator | None:
        entry = self._get_entry()
        return entry.runtime_data if entry.state is ConfigEntryState.LOADED else None

    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        """Ask how to look for more meters."""
        if self._bus is None:
            return self.async_abort(reason="bus_not_loaded")
        if user_input is None:
            return self._show_start({})
        self._input = values = forms.flattened(user_input)
        baudrate = values.get(CONF_BAUDRATE, self._bus.line.baudrate)
        return await self._async_begin(
            Plan(Method(values[forms.SCAN]), baudrate, values[forms.ALL_BAUDRATES])
        )

    @override
    def _show_start(self, errors: dict[str, str]) -> SubentryFlowResult:
        return self._form("user", forms.RESCAN, self._input, errors)

    @asynccontextmanager
    @override
    async def _use_line(self) -> AsyncIterator[MbusLine]:
        if self._bus is None:
            raise PortError("closed")
        yield self._bus.line

    @override
    def _note_findings(self) -> None:
        """Follow known meters that were lost, and are now reached in another way."""
        entry = self._get_entry()
        for meter in list(self._bus.meters.values()) if self._bus else ():
            if find := self._findings.meters.get(
                identity := meter.subentry.unique_id or ""
            ):
                meter.async_spend(find.answers)
                if meter.snapshot:
                    continue
                self.hass.config_entries.async_update_subentry(
                    entry, meter.subentry, data={**meter.data, **self._found[identity]}
                )

    @override
    def _finish(self, subentries: list[ConfigSubentryData]) -> SubentryFlowResult:
        if not subentries:
            return self.async_abort(reason="no_new_meters")
        *others, last = subentries  # a flow itself creates only one
        for other in others:
            self.hass.config_entries.async_add_subentry(
                self._get_entry(),
                ConfigSubentry(
                    data=MappingProxyType(other["data"]),
                    subentry_type=other["subentry_type"],
                    title=other["title"],
                    unique_id=other["unique_id"],
                ),
            )
        return self.async_create_entry(
            title=last["title"], data=last["data"], unique_id=last["unique_id"]
        )

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        """Change how one meter is read. An empty field means the default."""
        entry, subentry = self._get_entry(), self._get_reconfigure_subentry()
        values, errors = dict(subentry.data), {}
        if user_input is not None:
            values = forms.flattened(user_input)
            try:
                if text := values.pop(CONF_KEY, "").strip():
                    values[CONF_KEY] = parse_key(text).hex()
            except ValueError:
                values[CONF_KEY], errors[CONF_KEY] = text, "invalid_key"
            else:
                fields = forms.field_names(forms.METER_OPTIONS)
                kept = {k: v for k, v in subentry.data.items() if k not in fields}
                data = kept | {CONF_BAUDRATE: None} | values
                return self.async_update_and_abort(entry, subentry, data=data)
        bus = self._bus
        meter = bus.meters.get(subentry.subentry_id) if bus else None
        pace = (
            meter.driver if meter else MbusLine(entry.data).meter(subentry.data, {})
        ).pace
        return self._form(
            "reconfigure",
            forms.METER_OPTIONS,
            values,
            errors,
            interval=str(pace.interval),
            budget=str(pace.budget or 0),
        )
