"""Actions on a meter's logs."""

from datetime import datetime
import time
from typing import Any

from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import voluptuous as vol

from ..bus.errors import InvalidError
from ..log_reader import Logged
from ..meters.reading import Reading
from ..readout.schedule import DAY
from .action import METER, Action, Request, as_response


def _timestamp(moment: datetime | None, default: float) -> float:
    return dt_util.as_utc(moment).timestamp() if moment else default


async def _entries(request: Request, start: float, end: float) -> list[Logged]:
    meter, key = request.meter, request.data["log"]
    if (log := meter.driver.logs.get(key)) is None:
        raise InvalidError(", ".join(meter.driver.logs) or "-", "no_such_log")
    reader = request.bus.log_readers[meter.id]
    return await reader.async_read(log, start, end)


async def _read_log(request: Request) -> dict[str, Any]:
    start = _timestamp(request.data.get("start"), 0)
    end = _timestamp(request.data.get("end"), time.time() + DAY)
    if end < start:
        raise InvalidError(reason="period_reversed")
    zone = request.meter.zone

    def shown(reading: Reading) -> dict[str, Any]:
        if isinstance(value := reading.value, datetime) and not value.tzinfo:
            return as_response(reading._replace(value=value.replace(tzinfo=zone)))
        return as_response(reading)

    entries = [
        {
            "time": dt_util.as_local(dt_util.utc_from_timestamp(at)).isoformat(),
            "values": {key: shown(reading) for key, reading in readings.items()},
        }
        for at, readings in await _entries(request, start, end)
        if start <= at <= end
    ]
    return {"entries": entries}


async def _import_history(request: Request) -> None:
    await request.bus.history.async_import(request.meter, asked=True)


ACTIONS = {
    "read_log": Action(
        METER
        | {vol.Required("log"): cv.string}
        | {vol.Optional(end): cv.datetime for end in ("start", "end")},
        _read_log,
        answers=True,
    ),
    "import_history": Action(METER, _import_history),
}
