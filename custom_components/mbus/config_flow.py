"""Set up a bus, and change its port."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, override

from homeassistant.config_entries import (
    ConfigEntry,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowContext,
    ConfigFlowResult,
    ConfigSubentryData,
    ConfigSubentryFlow,
)
from homeassistant.const import CONF_DEVICE
from homeassistant.core import callback
from homeassistant.data_entry_flow import AbortFlow

from .bus.device import endpoint, normalise_device, public_name
from .bus.errors import BusError
from .bus.scan import Method, Plan
from .const import (
    CONF_BAUDRATE,
    CONF_DELAY,
    CONF_PROTOCOL,
    CONF_WAKE_UP,
    DOMAIN,
    SUBENTRY_METER,
)
from .flows import forms
from .flows.meter import MeterFlow
from .flows.scanning import ScanSteps
from .line import MbusLine

_LINE_FIELDS = (CONF_BAUDRATE, CONF_WAKE_UP, CONF_DELAY)


class BusFlow(
    ScanSteps[ConfigFlowContext, ConfigFlowResult, str], ConfigFlow, domain=DOMAIN
):
    """The dialogs of a bus."""

    VERSION = 1
    MINOR_VERSION = 1

    _input: dict[str, Any] | None = None
    _data: dict[str, Any]

    @classmethod
    @callback
    @override
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        return {SUBENTRY_METER: MeterFlow}

    @override
    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self.async_show_menu(step_id="user", menu_options=["mbus"])

    async def async_step_mbus(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the port and how to scan."""
        if user_input is None:
            return self._show_start({})
        self._input = values = forms.flattened(user_input)
        try:
            self._take(values)
        except BusError as error:
            return self._show_start({CONF_DEVICE: error.reason})
        if await self._async_entries_on_port():
            raise AbortFlow("already_configured")
        await self.async_set_unique_id(
            public_name(self._data[CONF_DEVICE]), raise_on_progress=False
        )
        self._abort_if_unique_id_configured()
        method = Method(values[forms.SCAN])
        return await self._async_begin(
            Plan(method, values[CONF_BAUDRATE], values[forms.ALL_BAUDRATES])
        )

    def _take(self, values: dict[str, Any]) -> None:
        self._data = {
            CONF_PROTOCOL: "mbus",
            CONF_DEVICE: normalise_device(values[CONF_DEVICE]),
            **{field: values[field] for field in _LINE_FIELDS},
        }

    async def _async_entries_on_port(self) -> list[ConfigEntry]:
        """Return the entries that use this port, under whichever name."""
        entries = self._async_current_entries(include_ignore=False)
        devices = [self._data[CONF_DEVICE], *(e.data[CONF_DEVICE] for e in entries)]
        ours, *theirs = await self.hass.async_add_executor_job(
            lambda: [endpoint(device) for device in devices]
        )
        return [e for e, other in zip(entries, theirs, strict=True) if other == ours]

    @override
    def _show_start(self, errors: dict[str, str]) -> ConfigFlowResult:
        return self._form("mbus", forms.NEW_BUS, self._input, errors)

    @asynccontextmanager
    @override
    async def _use_line(self) -> AsyncIterator[MbusLine]:
        line = MbusLine(self._data)
        try:
            yield line
        finally:
            await line.close()

    @override
    def _finish(self, subentries: list[ConfigSubentryData]) -> ConfigFlowResult:
        if not subentries:
            return self.async_abort(reason="no_new_meters")
        self._abort_if_unique_id_configured()
        title = public_name(self._data[CONF_DEVICE])
        return self.async_create_entry(
            title=title, data=self._data, subentries=subentries
        )

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Move a bus to another port, with its meters and their history."""
        entry = self._get_reconfigure_entry()
        values, errors = dict(entry.data), {}
        if user_input is not None:
            values = forms.flattened(user_input)
            try:
                self._take(values)
                await self._async_check_port(entry)
            except BusError as error:
                errors[CONF_DEVICE] = error.reason
            else:
                return self._move(entry)
        return self._form("reconfigure", forms.CHANGE_BUS, values, errors)

    async def _async_check_port(self, entry: ConfigEntry) -> None:
        users = await self._async_entries_on_port()
        if any(user is not entry for user in users):
            raise BusError(reason="already_configured")
        if not users or entry.state is not ConfigEntryState.LOADED:
            async with self._use_line() as line:
                await line.open()

    def _move(self, entry: ConfigEntry) -> ConfigFlowResult:
        old, new = (public_name(data[CONF_DEVICE]) for data in (entry.data, self._data))
        is_listening = entry.state is ConfigEntryState.LOADED
        result = self.async_update_and_abort(
            entry,
            unique_id=new,
            title=new if entry.title == old else entry.title,
            data=self._data,
        )
        if not is_listening:
            self.hass.config_entries.async_schedule_reload(entry.entry_id)
        return result
