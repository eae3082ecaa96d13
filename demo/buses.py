"""Add buses through the real set-up dialogs."""

import asyncio
from contextlib import AsyncExitStack
from typing import Any

from simulator import household
from simulator.bus import Bus
from simulator.modbus import Line, serve_modbus
from simulator.serving import serve_tcp

from .client import Client

_FLOWS = "/api/config/config_entries/flow"
_SUBENTRY_FLOWS = "/api/config/config_entries/subentries/flow"


async def add(client: Client, protocol: str, **fields: Any) -> str:
    """Add a bus with all its meters, and return its entry's id."""
    print(f"Scanning {fields['device']}", flush=True)
    done = await client.finish_dialog(
        _FLOWS, {"handler": "mbus"}, {"next_step_id": protocol}, fields
    )
    return str(done["result"]["entry_id"])


async def add_simulated(client: Client, stack: AsyncExitStack) -> None:
    """Serve an M-Bus and a Modbus for as long as the stack is open, and add them."""
    meters = household.household()
    stack.callback(asyncio.create_task(household.leak_now_and_then(meters)).cancel)
    url = await stack.enter_async_context(serve_tcp(Bus(meters)))
    entry = await add(client, "mbus", device=url, scan="secondary")
    for meter in await client.command("config_entries/subentries/list", entry_id=entry):
        if household.SENSYCAL_NUMBER in meter["title"]:
            start = {"handler": [entry, "meter"], "subentry_id": meter["subentry_id"]}
            await client.finish_dialog(_SUBENTRY_FLOWS, start, {"model": "sensycal"})
    url = await stack.enter_async_context(serve_modbus(Line([household.diz()])))
    await add(client, "modbus", device=url, address=1)
