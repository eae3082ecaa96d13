"""Put whichever meters were found on the energy dashboard."""

import asyncio
from typing import Any

from .client import Client

_ELECTRICITY = "-02"
_FIRST_READS_TIMEOUT = 120


async def _sensors(client: Client) -> dict[str, Any]:
    """Return the states of our sensors by unique id, once every meter was tried."""
    states: dict[str, Any] = {}
    for _ in range(_FIRST_READS_TIMEOUT):
        await asyncio.sleep(1)
        by_id = {state["entity_id"]: state for state in await client.get("/api/states")}
        states = {
            entry["unique_id"]: by_id[entry["entity_id"]]
            for entry in await client.command("config/entity_registry/list")
            if entry["platform"] == "mbus" and entry["entity_id"] in by_id
        }
        rates = [
            s["state"] for key, s in states.items() if key.endswith("_failure_rate")
        ]
        if rates and "unknown" not in rates:
            break
    return states


async def configure(client: Client) -> None:
    """Make one electricity meter the grid, by choice one with a log."""
    sensors = await _sensors(client)
    sources: list[dict[str, Any]] = []
    devices: list[dict[str, Any]] = []
    with_logs = {key.partition("_")[0] for key in sensors if "log_progress" in key}
    for unique_id in sorted(
        sensors, key=lambda key: key.partition("_")[0] not in with_logs
    ):
        state = sensors[unique_id]
        meter, _, key = unique_id.partition("_")
        kind, entity_id = state["attributes"].get("device_class"), state["entity_id"]
        if key not in ("energy", "volume") or kind not in ("energy", "gas", "water"):
            continue
        if not meter.endswith(_ELECTRICITY):  # heat has no place of its own but gas
            kind = "water" if kind == "water" else "gas"
            sources.append({"type": kind, "stat_energy_from": entity_id})
        elif any(source["type"] == "grid" for source in sources):
            devices.append({"stat_consumption": entity_id})
        else:
            extras = {"stat_energy_to": "energy_export", "stat_rate": "power"}
            sources.append(
                {"type": "grid", "stat_energy_from": entity_id}
                | {
                    field: sensors[f"{meter}_{key}"]["entity_id"]
                    for field, key in extras.items()
                    if f"{meter}_{key}" in sensors
                }
            )
    await client.command(
        "energy/save_prefs", energy_sources=sources, device_consumption=devices
    )
