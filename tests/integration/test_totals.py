"""What the energy dashboard books when a counter misbehaves, with a real recorder."""

from datetime import timedelta

from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.util import dt as dt_util
import pytest

from custom_components.mbus.protocol.frame import Frame
from simulator import faults
from tests.meters_to_test import meter, serve_records

N = "12345678"
ENERGY = f"sensor.heat_meter_{N}_energy"


def kwh(value):
    return "04 06" + value.to_bytes(4, "little").hex()


@pytest.fixture
async def heat(recorder_mock, user, bus):
    bus.meters = [meter(N, kwh(90_000), medium=0x04)]
    await user.add_bus()
    await user.set_options(N, interval=86400)
    await user.wait(600)
    return bus.meters[0]


async def booked(user, period, entity_id=ENERGY):
    """Return the use in each period that had any."""
    start = dt_util.utcnow() - timedelta(days=1)
    rows = await get_instance(user.hass).async_add_executor_job(
        statistics_during_period,
        *(user.hass, start, None, {entity_id}, period, {"energy": "kWh"}, {"change"}),
    )
    changes = [round(row["change"], 6) for row in rows[entity_id]]
    return [change for change in changes if change]


@pytest.mark.parametrize("pause", [1, 300])
@pytest.mark.parametrize(
    ("counts", "shown", "use"),
    [
        pytest.param([0, 90_002], [90_000, 90_002], 2, id="one false zero"),
        pytest.param([0, 0, 3], [90_000, 0, 3], 3, id="reset"),
        pytest.param([99_999, 1, 2], [99_999, 99_999, 2], 10_000, id="roll-over"),
        pytest.param([70_000, 70_001], [90_000, 70_001], 1, id="set lower"),
        pytest.param([89_999, 89_999], [90_000, 89_999], -1, id="backflow"),
        pytest.param(
            [0, 0, 0, 90_004], [90_000, 0, 0, 90_004], 4, id="zeros for a while"
        ),
        pytest.param(
            [500_000, 90_001, 90_002], [500_000, 500_000, 90_002], 2, id="lasting spike"
        ),
    ],
)
async def test_only_real_use_is_booked(heat, user, warnings, counts, shown, use, pause):
    states = []
    for count in counts:
        serve_records(heat, kwh(count))
        await user.update(ENERGY)
        states.append(int(user.state(ENERGY)))
        await user.wait(pause)
    assert states == shown
    await user.wait(3600)
    assert sum(await booked(user, "5minute")) == use
    assert await booked(user, "hour") == [use]
    assert not warnings()


async def test_a_spike_that_passes_the_checksum_is_never_shown(heat, user, bus):
    def spike(answer):
        frame = Frame.parse(answer)
        return bytes(Frame(8, 0, frame.ci, frame.data[:-1] + b"\x01"))

    changed = user.hass.states.get(ENERGY).last_changed
    bus.faults = [faults.on_data(spike)]
    await user.update(ENERGY)
    assert user.hass.states.get(ENERGY).last_changed == changed


async def test_a_reset_while_home_assistant_is_down(heat, user):
    serve_records(heat, kwh(40))
    await user.restart()
    await user.wait(5)
    assert user.state(ENERGY) == "unknown"
    await user.update(ENERGY)
    assert user.state(ENERGY) == "40"
    serve_records(heat, kwh(42))
    await user.restart()
    await user.wait(3600)
    assert await booked(user, "hour") == [2]


async def test_a_change_of_unit_is_no_reset(heat, user, warnings):
    serve_records(heat, "04 0E" + (324_036).to_bytes(4, "little").hex())  # in MJ
    await user.update(ENERGY)
    await user.wait(3600)
    assert await booked(user, "hour") == [10]
    assert not warnings()
