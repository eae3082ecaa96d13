"""Poll a SensyCal: its output list as the user has set it, and its data field."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import override

from ...bus.errors import GarbledError, InvalidError, NoDataError, RefusedError
from ...bus.session import Session
from ...protocol.address import Address
from ...protocol.parser import Dialect, parse_body
from ...protocol.record import Field, Record, RecordHeader
from ...protocol.requests import CI_DATA
from ...protocol.telegram import Telegram
from .. import commands
from ..faults import FlagRegister
from ..generic import Generic
from ..meter import Job, Memory, Nameplate, Pace
from ..reading import Reading, Role, plain_text
from ..registers import Conversion, describe, key_of
from ..setting import ALL_COUNTERS, Plain, Setting
from . import quantities, requests
from .quantities import DATA_FIELD, OUTPUT_LIST, Quantity

# The header of the free text announces an extension that does not follow.
_FREE_TEXT, _FREE_TEXT_REPAIRED = b"\x8d\x00\xfc\x00", b"\x8d\x00\x7c\x00"
_UNDEFINED = b"\x15"
_FIELD_MARK = b"\x02\x7f"
_FLOAT_PRECISION = Decimal("1e-4")


def _is_data_field(telegram: Telegram) -> bool:
    return [r.header.raw for r in telegram.records[:2]] == [b"\x04\x6d", _FIELD_MARK]


def _repaired(telegram: Telegram) -> Telegram:
    body = telegram.body
    if _FREE_TEXT in telegram.payload:
        body = parse_body(
            telegram.payload.replace(_FREE_TEXT, _FREE_TEXT_REPAIRED), Dialect()
        )
    return replace(
        telegram, body=replace(body, records=tuple(map(_defined, body.records)))
    )


def _defined(record: Record) -> Record:
    """After VIF FF, the extension "undefined" would pass for the maker's code."""
    meaning = record.header.meaning
    if not (meaning.private or b"").endswith(_UNDEFINED):
        return record
    meaning = replace(meaning, private=(meaning.private or b"")[:-1])
    return record._replace(header=replace(record.header, meaning=meaning), value=None)


class SensyCal(Generic):
    """Cannot be recognised, since its document gives no maker or version code."""

    def __init__(self, address: Address, memory: Memory) -> None:
        """Prepare for the meter with this address."""
        super().__init__(address, memory)
        self.requests = requests.Requests(memory)
        self._counters: dict[str, RecordHeader] = {}

    @property
    def variant(self) -> str:
        """Return the variant's letters, once they have been read."""
        return str(self.memory.get("variant", ""))

    @property
    @override
    def nameplate(self) -> Nameplate:
        return replace(
            super().nameplate, maker="ABB", model=f"SensyCal {self.variant}".strip()
        )

    @property
    @override
    def pace(self) -> Pace:
        return Pace(60)

    @property
    @override
    def flag_registers(self) -> Sequence[FlagRegister]:
        return (FlagRegister("error_flags", "main_error"),)

    @override
    def settings(self) -> Iterator[Setting[Session]]:
        yield from super().settings()
        yield from self.requests.settings()
        yield Setting(
            "set_counter",
            Plain.ACTION,
            self._set_counter,
            service=True,
            overwrites=ALL_COUNTERS,
        )

    @property
    @override
    def rare_jobs(self) -> Sequence[Job[Session, Mapping[str, Reading]]]:
        return (self._read_serial_number,)

    async def _read_serial_number(self, session: Session) -> dict[str, Reading]:
        first, *_ = await self.requests.ask(session, requests.SERIAL_NUMBER)
        return {r.register.key: r for r in self.convert(first.records[1:])}

    @override
    async def read(
        self, session: Session, first: Telegram, limit: int
    ) -> list[Telegram]:
        if self.requests.is_open or _is_data_field(first):
            await self.requests.drain(session, first)
            first = await session.request()
        telegrams = await session.follow(first, limit, repair=_repaired)
        with suppress(RefusedError, GarbledError, NoDataError):
            if "variant" not in self.memory:
                answer, *_ = await self.requests.ask(session, requests.DEVICE_TYPE)
                letters = answer.body.manufacturer_data.decode("latin-1")
                if (variant := plain_text(letters[:3])) in DATA_FIELD:
                    self.memory |= {"variant": variant, "mvv": letters[3:4] == "M"}
            field = await self.requests.ask(session, requests.DATA_FIELD)
            telegrams += [_repaired(t) for t in field[:1] if _is_data_field(t)]
        return telegrams

    @override
    def describe(self, header: RecordHeader, standard: Conversion) -> Conversion:
        if (quantity := quantities.in_output_list(header)) is None:
            return super().describe(header, standard)
        if quantity.role is Role.TOTAL and header.field is Field.FLOAT:
            self._counters[quantity.name] = header
        return quantities.named(header, standard, quantity)

    @override
    def readings(self, telegrams: Sequence[Telegram]) -> dict[str, Reading]:
        readings = super().readings([t for t in telegrams if not _is_data_field(t)])
        listed = {(r.register.name, r.register.details) for r in readings.values()}
        for field in filter(_is_data_field, telegrams):
            clock, _, *floats = field.records
            found = [*self.convert([clock])]
            for quantity, record in zip(
                DATA_FIELD.get(self.variant, ()), floats, strict=False
            ):
                if quantity and record.header.field is Field.FLOAT:
                    found.append(self._from_field(quantity, record))
            for reading in found:
                if (reading.register.name, reading.register.details) not in listed:
                    readings.setdefault(reading.register.key, reading)
        return readings

    def _from_field(self, quantity: Quantity, record: Record) -> Reading:
        """Give a float the key that it would have in the output list, if it can."""
        header, kind = record.header, quantities.kind_of(record.header.meaning)
        if quantity.name == "volume" and kind == "mass":  # the counter can be either
            quantity = quantity._replace(name="mass")
        place = next(
            (p for p, q in OUTPUT_LIST.items() if q == quantity and p.kind == kind),
            None,
        )
        if place or (kind == quantity.name and not quantity.details):
            storage, subunit = place[1:] if place else (0, 0)
            key = key_of(replace(header, storage=storage, subunit=subunit))
        else:
            key = "_".join(
                ("field", quantity.name, *(text for _, text in quantity.details))
            )
        conversion = quantities.named(
            header, describe(header, "other"), quantity
        ).changed(key=key)
        return Reading(conversion.register, conversion.value_of(record))

    async def _set_counter(self, session: Session, wanted: tuple[str, float]) -> None:
        name, value = wanted[0], Decimal(str(wanted[1]))
        # Only the record that the device sends now tells which unit it is set to.
        self._counters.clear()
        self._conversions.clear()
        super().readings(
            await session.follow(await session.request(), repair=_repaired)
        )
        if (header := self._counters.get(name)) is None:
            raise InvalidError(reason="counter_not_listed")
        conversion = self.conversion(header)
        count = (value * conversion.divisor).scaleb(-header.meaning.exponent)

        def agrees(record: Record) -> bool:
            found = conversion.value_of(record)
            slack = (abs(value) + 1) * _FLOAT_PRECISION
            return isinstance(found, Decimal) and -slack <= found - value <= 100 * slack

        await session.send(CI_DATA, requests.counter_record(header, count))
        await commands.read_back(
            session, commands.find_in_answer, key_of(header), agrees
        )
