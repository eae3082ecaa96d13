"""Reading one meter over lines and gateways that misbehave."""

import asyncio
from dataclasses import replace
import time

import pytest

from custom_components.mbus.bus.effort import Effort
from custom_components.mbus.bus.errors import (
    GarbledError,
    NoDataError,
    SilenceError,
    WrongMeterError,
)
from custom_components.mbus.bus.link import WakeUp
from custom_components.mbus.bus.session import Addressing, Route, Session
from custom_components.mbus.protocol.frame import Frame
from simulator import faults
from tests.meters_to_test import meter

PAGES = ("01 13 01", "01 14 02", "01 15 03")
VALUES = [0.001, 0.02, 0.3]


@pytest.fixture
def water(bus):
    bus.meters = [meter("12345678", *PAGES, primary=5), meter("87654321")]
    return bus.meters[0]


async def read(master, water, effort=None, **changes):
    route = replace(Route(water.address, 2400, primary=water.primary), **changes)
    _, telegrams = await master.read(route, Session.read, effort or Effort())
    return [record.value for telegram in telegrams for record in telegram.records]


def controls(bus):
    return [request.control for request in bus.requests]


@pytest.mark.parametrize(
    ("addressing", "call"),
    [
        (Addressing.SECONDARY, "680b0b6853fd527856341243040107 0516"),
        (Addressing.NUMBER, "680b0b6853fd5278563412ffffffff b216"),
        (Addressing.PRIMARY, "1040054516"),
    ],
)
async def test_every_read_starts_over_and_toggles_the_fcb(
    connect, bus, water, addressing, call
):
    master = await connect()
    water.page = 1
    assert await read(master, water, addressing=addressing) == VALUES
    assert bytes(bus.requests[0]) == bytes.fromhex(call)
    assert controls(bus)[1:] == [0x7B, 0x5B, 0x7B]


@pytest.mark.parametrize("chunk_size", [1, 4, 300])
@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("pty", [False, True])
async def test_echo_and_pieces(connect, bus, water, chunk_size, echo, pty):
    bus.echo, bus.chunk_size = echo, chunk_size
    effort = Effort()
    assert await read(await connect(pty=pty), water, effort) == VALUES
    assert effort.repeats == 0


@pytest.mark.parametrize(
    ("damage", "silent", "garbled"),
    [(faults.lose, 1, 0), (faults.flip_bit, 0, 1), (faults.drop_bytes, 0, 1)],
)
async def test_a_damaged_page_is_asked_for_with_the_same_fcb(
    connect, bus, water, damage, silent, garbled
):
    bus.faults = [faults.on_data(damage, skip=1)]
    effort = Effort()
    assert await read(await connect(), water, effort) == VALUES
    assert controls(bus) == [0x53, 0x7B, 0x5B, 0x5B, 0x7B]
    assert (effort.silent, effort.garbled) == (silent, garbled)


async def test_a_gateway_that_hangs_up_is_reconnected(connect, bus, water):
    bus.faults = [faults.on_data(faults.hang_up, skip=1)]
    assert await read(await connect(), water) == VALUES
    assert controls(bus) == [0x53, 0x7B, 0x5B, 0x53, 0x7B, 0x5B, 0x7B]


async def test_a_gateway_that_goes_mute_is_reconnected(connect, bus, water):
    connections = []

    def mute_after_first_page(request, answer):
        connections.append(asyncio.current_task())
        return b"" if connections[2:] and connections[-1] is connections[0] else answer

    bus.faults = [mute_after_first_page]
    assert await read(await connect(), water) == VALUES


@pytest.mark.parametrize("delay", [0.1, 0.6, 1.4])
async def test_a_gateways_delay_is_learned(connect, bus, water, delay):
    bus.gateway_delay = delay
    master = await connect()
    await read(master, water)
    effort = Effort()
    assert await read(master, water, effort) == VALUES
    assert effort.repeats == 0


async def test_a_known_silent_meter_costs_little_bus_time(connect, water):
    master = await connect()
    await read(master, water)
    water.silent, start = True, time.monotonic()
    with pytest.raises(SilenceError):
        await read(master, water, Effort(expect_silence=True))
    # Two selections of 17 bytes, each with 330 bit times and 50 ms to answer.
    assert 2 * (17 * 11 + 330) / 2400 + 0.1 < time.monotonic() - start < 1


@pytest.mark.parametrize("seconds", [0.05, 0.15, 0.25])
async def test_a_cancelled_read_leaves_no_answer_to_the_next(
    connect, bus, water, seconds
):
    master, effort = await connect(), Effort()
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(read(master, bus.meters[1]), seconds)
    assert await read(master, water, effort) == VALUES
    assert effort.repeats == 0


async def test_more_records_for_ever(connect, water):
    water.endless = True
    assert await read(await connect(), water) == VALUES


async def test_a_page_in_a_makers_own_format_keeps_the_others(connect, bus, water):
    own = bytes(Frame(0x08, 5, 0xA1, b"\x01\x02"))
    bus.faults = [faults.on_data(lambda _: own, skip=2)]
    assert await read(await connect(), water) == VALUES[:2]


async def test_pages_without_a_header_or_high_byte_first(connect, bus, water):
    bare = bytes(Frame(0x08, 5, 0x78, bytes.fromhex("02 14 0201 1F")))
    header = "12345678 0443 01 07 00 00 0000"
    big = bytes(Frame(0x08, 5, 0x76, bytes.fromhex(header + "02 15 0102")))
    bus.faults = [
        faults.on_data(lambda _: bare, skip=1),
        faults.on_data(lambda _: big, skip=2),
    ]
    assert await read(await connect(), water) == [0.001, 2.58, 25.8]


async def test_another_meter_at_the_address_gives_no_values(connect, bus, water):
    bus.meters = [meter("99999999", primary=5)]
    with pytest.raises(WrongMeterError, match="ABC-99999999-07"):
        await read(await connect(), water, addressing=Addressing.PRIMARY)


async def test_a_new_firmware_version_is_still_the_same_meter(connect, water):
    known = water.address
    water.address = replace(known, version=2)
    assert await read(await connect(), water, address=known) == VALUES


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (faults.on_data(faults.flip_bit, 99), GarbledError),
        (faults.on_data(lambda _: bytes(Frame(8, 5, 0x70, b"\x08")), 99), NoDataError),
        (faults.junk(bytes(range(256)) * 20), GarbledError),
    ],
)
async def test_repeats_are_bounded(connect, bus, water, fault, error):
    bus.faults = [fault]
    with pytest.raises(error):
        await read(await connect(), water)
    assert len(bus.requests) <= 4


@pytest.mark.parametrize(
    ("wake_up", "preamble"),
    [(WakeUp.ALTERNATING, b"\x55" * 528), (WakeUp.ZEROS, bytes(240))],
)
@pytest.mark.parametrize("echo", [False, True])
async def test_optical_wake_up(connect, bus, water, wake_up, preamble, echo):
    bus.echo, bus.wake_up = echo, preamble
    with pytest.raises(SilenceError):
        await read(await connect(), water)
    assert await read(await connect(wake_up=wake_up), water) == VALUES
