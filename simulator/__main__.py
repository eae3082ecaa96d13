"""Serve a simulated M-Bus until Ctrl-C, and print where."""

import argparse
import asyncio
from contextlib import suppress

from custom_components.mbus.protocol.hextext import parse_hex
from custom_components.mbus.protocol.requests import BAUDRATES

from . import faults
from .bus import Bus
from .household import household
from .meter import Replay
from .serving import serve_pty, serve_tcp


def _replay(text: str) -> Replay:
    try:
        return Replay(*(parse_hex(telegram) for telegram in text.split("+")))
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"not a meter's telegram: {error}") from error


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/simulate", description=__doc__)
    add = parser.add_argument
    add("--port", type=int, default=0, help="TCP port on loopback (default: any)")
    add("--pty", action="store_true", help="use a pseudo-terminal instead of TCP")
    add(
        "--replay",
        type=_replay,
        action="append",
        metavar="HEX",
        help="a meter that sends this telegram, in place of the demo's meters;"
        " join the telegrams of one meter with +",
    )
    add("--timed", action="store_true", help="take as long as a real wire")
    add("--baudrate", type=int, choices=BAUDRATES, default=2400)
    add(
        "--echo", action="store_true", help="return each request, as some converters do"
    )
    add("--delay", type=float, default=0, metavar="SECONDS", help="a gateway's delay")
    add(
        "--loss",
        type=float,
        default=0,
        metavar="SHARE",
        help="answers to damage, 0 to 1",
    )
    return parser.parse_args()


async def _serve(args: argparse.Namespace) -> None:
    bus = Bus(
        args.replay or household(),
        args.baudrate,
        timed=args.timed,
        gateway_delay=args.delay,
        echo=args.echo,
        faults=[faults.at_random(args.loss, seed=0)],
    )
    for meter in bus.meters:
        meter.baudrates = (args.baudrate,)
    async with serve_pty(bus) if args.pty else serve_tcp(bus, args.port) as device:
        print(device, flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(_arguments()))
