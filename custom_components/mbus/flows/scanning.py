"""From a scan to the meters to add: steps that a new bus and a known one share."""

from abc import ABC, abstractmethod
import asyncio
from contextlib import AbstractAsyncContextManager
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigSubentryData
from homeassistant.data_entry_flow import FlowContext, FlowHandler, FlowResult
import voluptuous as vol

from ..bus.errors import BusError
from ..bus.probe import Findings
from ..bus.scan import Method, Plan, Scan
from ..const import CONF_KEY, CONF_NUMBER, CONF_PRIMARY, DOMAIN, SUBENTRY_METER
from ..coordinator import FINDS
from ..line import MbusLine
from ..meters.catalogue import RESTING
from ..meters.meter import Nameplate
from ..names import Names, escape_markdown
from ..protocol.security import Encryption
from ..protocol.telegram import decode_frame
from . import forms
from .typed import parse_key, parse_number


class ScanSteps[C: FlowContext, R: FlowResult[Any, Any], H](FlowHandler[C, R, H], ABC):
    """Scans, lets the user pick, and asks for keys."""

    _plan: Plan
    _names: Names
    _findings: Findings
    _scan: Scan | None = None
    _task: asyncio.Task[None] | None = None
    _failure: BusError | None = None
    _shown: dict[str, str] | None = None

    def __init__(self) -> None:
        """Start with nothing found."""
        self._found: dict[str, dict[str, Any]] = {}
        """The subentry data of each meter found, by identity."""
        self._plates: dict[str, Nameplate] = {}
        self._picked: list[str] = []
        self._locked: list[str] = []

    @abstractmethod
    def _use_line(self) -> AbstractAsyncContextManager[MbusLine]:
        """Lend the bus to scan."""

    @abstractmethod
    def _show_start(self, errors: dict[str, str]) -> R:
        """Show the first form again."""

    @abstractmethod
    def _finish(self, subentries: list[ConfigSubentryData]) -> R:
        """Add these meters, which may be none if all that were found are known."""

    def _note_findings(self) -> None:
        """Make use of a finished scan."""

    def _form(
        self,
        step_id: str,
        schema: vol.Schema,
        values: dict[str, Any] | None,
        errors: dict[str, str],
        **placeholders: str,
    ) -> R:
        values = forms.suggested(schema, values or {})
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(schema, values),
            errors=errors,
            description_placeholders=placeholders,
        )

    async def _async_begin(self, plan: Plan) -> R:
        self._plan, self._names = plan, await Names.async_load(self.hass)
        if plan.method is Method.MANUAL:
            return await self.async_step_manual()
        return await self.async_step_scan()

    async def async_step_manual(self, user_input: dict[str, Any] | None = None) -> R:
        """Ask for a meter's printed number or primary address."""
        errors = {}
        if user_input is not None:
            text = user_input.get(CONF_NUMBER, "").strip()
            primary = user_input.get(CONF_PRIMARY)
            try:
                number = parse_number(text) if text or primary is None else None
            except ValueError:
                errors[CONF_NUMBER] = "invalid_number"
            else:
                self._plan = replace(self._plan, number=number, primary=primary)
                return await self.async_step_scan()
        return self._form("manual", forms.MANUAL, user_input, errors)

    async def async_step_scan(self, user_input: dict[str, Any] | None = None) -> R:
        """Show the scan's progress."""
        if self._task is None:
            self._scan = self._failure = None
            self._task = self.hass.async_create_background_task(
                self._async_scan(), f"{DOMAIN} scan", eager_start=False
            )
        if not self._task.done():
            self._shown = self._progress_text()
            return self.async_show_progress(
                step_id="scan",
                progress_action="scan",
                progress_task=self._task,
                description_placeholders=self._shown,
            )
        task, self._task = self._task, None
        task.result()
        return self.async_show_progress_done(
            next_step_id="scan_failed" if self._failure else "pick"
        )

    def _progress_text(self) -> dict[str, str]:
        scan = self._scan
        return {
            "count": str(len(scan.findings.meters) if scan else 0),
            "baudrate": str((scan or self._plan).baudrate),
        }

    def _on_progress(self, progress: float) -> None:
        self.async_update_progress(progress)
        if (text := self._progress_text()) != self._shown:
            self._shown = text
            self.async_notify_flow_changed()

    async def _async_scan(self) -> None:
        try:
            async with self._use_line() as line:
                self._scan = Scan(
                    line.master,
                    self._plan,
                    RESTING,
                    self._on_progress,
                )
                self._findings = await self._scan.run()
        except BusError as error:
            self._failure = error
            return
        for identity, find in self._findings.meters.items():
            self._found[identity] = line.data_of_route(find.route)
            driver = line.meter(self._found[identity], {})
            driver.recognise(find.telegram)
            self._plates[identity] = driver.nameplate
        self._note_findings()

    async def async_step_scan_failed(
        self, user_input: dict[str, Any] | None = None
    ) -> R:
        """Go back to the form that can set it right."""
        reason = self._failure.reason if self._failure else "no_meters"
        if reason == "meter_not_found":
            typed = {CONF_NUMBER: self._plan.number, CONF_PRIMARY: self._plan.primary}
            return self._form("manual", forms.MANUAL, typed, {"base": reason})
        return self._show_start({"base": reason})

    async def async_step_pick(self, user_input: dict[str, Any] | None = None) -> R:
        """Let the user tick the meters to add."""
        taken = {
            subentry.unique_id
            for entry in self.hass.config_entries.async_entries(DOMAIN)
            for subentry in entry.subentries.values()
        }
        labels = {
            identity: self._names.label(plate)
            for identity, plate in sorted(
                self._plates.items(), key=lambda x: x[1].number
            )
            if identity not in taken
        }
        if not labels:
            return self._finish([])
        ticked = (user_input or {}).get(forms.METERS, ())
        self._picked = [identity for identity in labels if identity in ticked]
        if self._picked:
            finds = self._findings.meters
            self._locked = [
                identity
                for identity in self._picked
                if finds[identity].telegram.encryption is Encryption.KEY_MISSING
            ]
            return await self.async_step_key()
        errors = {} if user_input is None else {"base": "none_picked"}
        return self._form(
            "pick", forms.pick(labels), None, errors, notes=self._notes(len(labels))
        )

    def _notes(self, offered: int) -> str:
        notes = []
        if known := len(self._plates) - offered:
            notes.append(self._names.word("note_known").format(count=known))
        if unreadable := self._findings.unreadable:
            places = ", ".join(sorted(unreadable)[:20])
            notes.append(self._names.word("note_unreadable").format(places=places))
        return "\n\n".join(notes)

    async def async_step_key(self, user_input: dict[str, Any] | None = None) -> R:
        """Ask for the key of each encrypted meter. It can also be given later."""
        errors = {}
        if user_input is not None:
            if error := self._try_key(self._locked[0], user_input.get(CONF_KEY, "")):
                errors[CONF_KEY] = error
            else:
                del self._locked[0]
        if self._locked:
            meter = escape_markdown(self._names.label(self._plates[self._locked[0]]))
            values = user_input if errors else None
            return self._form("key", forms.KEY, values, errors, meter=meter)
        finds = {identity: self._findings.meters[identity] for identity in self._picked}
        self.hass.data.setdefault(FINDS, {}).update(finds)
        return self._finish(
            [
                ConfigSubentryData(
                    data=self._found[identity],
                    subentry_type=SUBENTRY_METER,
                    title=self._names.title(self._plates[identity]),
                    unique_id=identity,
                )
                for identity in self._picked
            ]
        )

    def _try_key(self, identity: str, text: str) -> str | None:
        if not text.strip():
            return None
        try:
            key = parse_key(text)
        except ValueError:
            return "invalid_key"
        frame = self._findings.meters[identity].telegram.frame
        if decode_frame(frame, key=key).encryption is not Encryption.DECRYPTED:
            return "key_wrong"
        self._found[identity][CONF_KEY] = key.hex()
        return None
