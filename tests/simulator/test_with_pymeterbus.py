"""Another implementation reads the simulator, so it does not just mirror ours."""

import asyncio

import meterbus
import pytest
import serial

from simulator.bus import Bus
from simulator.household import household
from simulator.serving import serve_pty, serve_tcp
from tests.meters_to_test import meter


def read(device, call, address):
    with serial.serial_for_url(device, 2400, timeout=5) as port:
        call(port)
        assert isinstance(
            meterbus.load(meterbus.recv_frame(port, 1)), meterbus.TelegramACK
        )
        meterbus.send_request_frame(port, address)
        return meterbus.TelegramLong.parse(list(meterbus.recv_frame(port)))


@pytest.mark.parametrize("serve", [serve_tcp, serve_pty])
async def test_by_primary_address(socket_enabled, serve):
    bus = Bus([meter("12345678", "04 13 39300000  0A 5A 2301", primary=7)], timed=True)
    async with serve(bus) as device:
        telegram = await asyncio.to_thread(
            read, device, lambda port: meterbus.send_ping_frame(port, 7), 7
        )
    assert [float(r.parsed_value) for r in telegram.records] == pytest.approx(
        [12.345, 12.3]
    )


@pytest.mark.parametrize("index", range(len(household())))
async def test_the_demos_meters_by_secondary_address(socket_enabled, index):
    bus = Bus(household())
    address = bus.meters[index].address

    def select(port):
        meterbus.send_select_frame(port, address.number + "FFFFFFFF")

    async with serve_tcp(bus) as device:
        telegram = await asyncio.to_thread(read, device, select, 253)
    header = telegram.body.bodyHeader
    assert bytes(header.id_nr).hex().upper() == address.number
    assert header.manufacturer_field.decodeManufacturer == address.manufacturer
    values = [record.parsed_value for record in telegram.records[:3]]
    assert any(value > 0 for value in values if not isinstance(value, str))
