"""A conversation with one meter: addressing, FCB, repeats and identity checks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

from ..protocol import requests
from ..protocol.address import Address
from ..protocol.errors import FrameError
from ..protocol.frame import REQ_SKE, RSP_SKE, Frame
from ..protocol.telegram import Content, Telegram, decode_frame, sender_of
from .effort import Effort
from .errors import (
    GarbledError,
    NoDataError,
    RefusedError,
    SilenceError,
    WrongMeterError,
)
from .link import Link, Reply

TRIES = 3
MAX_TELEGRAMS = 32
DATA = (Content.RECORDS, Content.FIXED)


class Addressing(StrEnum):
    """How a meter is called."""

    SECONDARY = "secondary"
    NUMBER = "number"
    PRIMARY = "primary"


@dataclass(frozen=True, slots=True)
class Route:
    """Who a meter is and how to reach it."""

    address: Address
    baudrate: int
    addressing: Addressing = Addressing.SECONDARY
    primary: int | None = None

    @property
    def call(self) -> Frame:
        """Return the frame that makes the meter start over and listen to us."""
        if self.addressing is Addressing.PRIMARY and self.primary is not None:
            return requests.link_reset(self.primary)
        if self.addressing is Addressing.NUMBER:
            return requests.select(Address(self.address.number))
        return requests.select(self.address)


class Session:
    """Talks to one meter while the master's lock is held."""

    def __init__(
        self, link: Link, route: Route, effort: Effort, key: bytes | None = None
    ) -> None:
        """Prepare; nothing is sent before `start`."""
        self.link = link
        self.route = route
        self._effort = effort
        self._key = key
        self.shares_fcb = False
        """Whether the meter has one FCB for requests and user data alike."""
        self._request_fcb = self._send_fcb = True
        self._identified = False

    async def start(self) -> None:
        """Call the meter, which makes it start at its first telegram."""
        self.link.baudrate = self.route.baudrate
        self._request_fcb = self._send_fcb = True
        self._identified = False
        # A garbled acknowledgement will do: the answer that follows names its sender.
        call = partial(self._repeat, done=lambda reply: reply.heard)
        tries = 1 if self._effort.expect_silence else TRIES
        if (await call(self.route.call, tries=tries)).heard:
            return
        # A firmware update changes the version, which is part of the full address.
        by_number = replace(self.route, addressing=Addressing.NUMBER)
        if (
            self.route.addressing is not Addressing.SECONDARY
            or not self._effort.allows_repeat()
            or not (await call(by_number.call, tries=1)).heard
        ):
            raise SilenceError
        self.route = by_number

    @property
    def by_primary(self) -> bool:
        """Return whether the meter is called by its primary address."""
        return self.route.addressing is Addressing.PRIMARY

    @property
    def _target(self) -> int:
        return self.route.call.address

    async def _repeat(
        self,
        frame: Frame,
        done: Callable[[Reply], object],
        *,
        data: bool = False,
        tries: int = TRIES,
    ) -> Reply:
        """Send a frame until the reply will do. Return the most telling reply."""
        best = Reply(None, heard=False)
        for attempt in range(tries):
            if attempt and not self._effort.allows_repeat():
                break
            patient = attempt == TRIES - 1 or not self.link.knows_delay
            reply = await self.link.exchange(frame, data=data, patient=patient)
            if done(reply):
                return reply
            self._effort.silent += not reply.heard
            self._effort.garbled += reply.heard
            if reply.frame or (reply.heard and not best.frame):
                best = reply
        return best

    async def offer(self, ci: int, data: bytes = b"") -> bool:
        """Send user data, and return whether they were acknowledged."""
        fcb = self._request_fcb if self.shares_fcb else self._send_fcb
        frame = requests.send_data(self._target, ci, data, fcb=fcb)
        reply = await self._repeat(frame, lambda reply: reply.frame)
        self._send_fcb = not fcb
        self._request_fcb ^= self.shares_fcb
        return reply.frame is not None

    async def send(self, ci: int, data: bytes = b"") -> None:
        """Send user data. Silence from a meter that is there is its way to refuse."""
        if not await self.offer(ci, data):
            await self.start()
            raise RefusedError

    async def status(self) -> Frame:
        """Return the link layer's status."""
        reply = await self._repeat(
            Frame(REQ_SKE, self._target), lambda r: r.frame, data=True
        )
        if not reply.frame or (reply.frame.control or 0) & 0x0F != RSP_SKE:
            raise RefusedError
        return reply.frame

    async def request(self, tries: int = TRIES) -> Telegram:
        """Return the meter's next telegram."""
        request = requests.request_data(self._target, fcb=self._request_fcb)
        reply = await self._repeat(request, self._is_ours, data=True, tries=tries)
        self._request_fcb = not self._request_fcb
        try:
            telegram = self._decode(_frame_of(reply))
        except FrameError as error:
            raise GarbledError(str(error)) from error
        if telegram.address and not self._is_ours(reply):
            raise WrongMeterError(telegram.address.identity)
        if telegram.content not in DATA:
            raise NoDataError(telegram.application_error or telegram.content)
        # A later telegram may leave the header out. The first must say who sends it.
        if not telegram.address and not self._identified:
            raise NoDataError("no header")
        self._identified = True
        return telegram

    def _decode(self, frame: Frame) -> Telegram:
        return decode_frame(frame, key=self._key, sender=self.route.address)

    def _is_ours(self, reply: Reply) -> bool:
        """Return whether a repeat of the request could bring nothing better."""
        if reply.frame is None:
            return False
        if reply.frame.control is None:  # "no more data", or a late acknowledgement
            return self._identified
        sender = sender_of(reply.frame)
        return sender is None or sender.identity == self.route.address.identity

    async def read(self, limit: int = MAX_TELEGRAMS) -> list[Telegram]:
        """Return the first telegram and those that follow it, as far as they come."""
        return await self.follow(await self.request(), limit)

    async def follow(
        self,
        first: Telegram,
        limit: int = MAX_TELEGRAMS,
        *,
        unannounced: bool = False,
        repair: Callable[[Telegram], Telegram] = lambda telegram: telegram,
    ) -> list[Telegram]:
        """Return a telegram and those that follow it, as far as they come."""
        telegrams = [repair(first)]
        layouts = {_layout(telegrams[0])}
        while len(telegrams) < limit and (
            unannounced or telegrams[-1].body.more_follows
        ):
            try:
                telegram = repair(await self.request())
            except SilenceError:
                await self.start()  # raises if it is the gateway that fell silent
                break
            except GarbledError, NoDataError, WrongMeterError:
                break
            # Some meters announce more for ever. Values move, so compare headers.
            if _layout(telegram) in layouts:
                break
            layouts.add(_layout(telegram))
            telegrams.append(telegram)
        return telegrams


def _frame_of(reply: Reply) -> Frame:
    if reply.frame is None:
        raise GarbledError if reply.heard else SilenceError
    return reply.frame


def _layout(telegram: Telegram) -> tuple[bytes, ...]:
    return tuple(record.header.raw for record in telegram.records)
