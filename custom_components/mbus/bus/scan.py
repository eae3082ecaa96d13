"""Find the meters on a bus. A scan only reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

from ..protocol import requests
from ..protocol.address import Address
from ..protocol.frame import MAX_PRIMARY
from ..protocol.telegram import Telegram
from .confirming import Confirmer
from .device import has_line_settings
from .errors import BusError
from .master import Master
from .probe import Findings, Outcome, Prober, Resting
from .search import Search
from .session import TRIES

_LIKELIEST_RATES = (2400, 9600, 300, 1200, 4800, 19200, 38400, 600)
_SEARCH_SHARE = 0.3


class Method(StrEnum):
    """What a scan tries."""

    FULL = "full"
    SECONDARY = "secondary"
    PRIMARY = "primary"
    MANUAL = "manual"


@dataclass(frozen=True, slots=True)
class Plan:
    """What to scan. A manual scan has a number, a primary address, or both."""

    method: Method
    baudrate: int
    all_baudrates: bool = False
    number: str | None = None
    primary: int | None = None


class Scan:
    """One run of a plan. Its attributes tell the progress while it runs."""

    def __init__(
        self,
        master: Master,
        plan: Plan,
        resting: Resting,
        on_progress: Callable[[float], None],
    ) -> None:
        """Prepare. `on_progress` is told the share of the work that is done."""
        self.findings = Findings()
        self.baudrate = plan.baudrate
        self.progress = 0.0
        """The share of the work done at the current baud rate."""
        self._master = master
        self._plan = plan
        self._resting = resting
        self._on_progress = on_progress

    async def run(self) -> Findings:
        """Return at least one meter, or raise a BusError that says what to check."""
        plan, link = self._plan, self._master.link
        others = [rate for rate in _LIKELIEST_RATES if rate != plan.baudrate]
        try:
            heard = await self._scan_at(plan.baudrate)
            for rate in others if has_line_settings(link.port.device) else ():
                if self.findings.meters and not plan.all_baudrates:
                    break
                heard |= await self._scan_at(rate)
        except BusError as error:
            if link.heard_dlms:
                raise BusError(reason="dlms") from error
            raise
        meters, answers = self.findings.meters, self.findings.answers
        for identity, find in meters.items():
            meters[identity] = replace(find, answers=answers[identity])
        if meters:
            return self.findings
        if link.heard_dlms:
            raise BusError(reason="dlms")
        if plan.method is Method.MANUAL and not self.findings.unreadable:
            raise BusError(reason="meter_not_found")
        raise BusError(reason="unreadable" if heard else "no_meters")

    def _advance(self, share: float) -> None:
        self.progress = min(1.0, self.progress + share)
        self._on_progress(self.progress)

    async def _scan_at(self, baudrate: int) -> bool:
        """Scan at one rate, and return whether anything was heard."""
        plan, meters = self._plan, self.findings.meters
        self.baudrate, self.progress = baudrate, 0.0
        self._advance(0)
        prober = Prober(self._master, baudrate, self.findings, self._resting)
        heard = await prober.anyone_there()
        chosen = baudrate == plan.baudrate
        if not heard and not chosen:
            return False
        before = len(meters)
        weight = _SEARCH_SHARE if plan.method is Method.FULL else 1.0
        if plan.method in (Method.FULL, Method.SECONDARY) or plan.number:
            root = Address(plan.number) if plan.number else Address()
            search = Search(
                prober,
                lambda share: self._advance(share * weight),
                thorough=plan.method is Method.FULL,
            )
            await search.run(root)
        # Spare the sweep where the only voices are known meters that follow any rate.
        only_known = prober.confirmed and len(meters) == before
        if plan.method in (Method.FULL, Method.PRIMARY) and not only_known:
            step = (1 - self.progress) / (MAX_PRIMARY + 1)
            for primary in range(MAX_PRIMARY + 1):
                await self._try_primary(prober, primary, tries=1 if primary else TRIES)
                self._advance(step)
        elif plan.primary is not None and not prober.confirmed:
            await self._try_primary(prober, plan.primary, tries=TRIES)
        return heard

    async def _try_primary(self, prober: Prober, primary: int, *, tries: int) -> None:
        confirmer = Confirmer(prober)
        if confirmer.rests_at(primary):
            return
        for _ in range(2):
            result = await prober.ask(requests.link_reset(primary), tries=tries)
            if result is Outcome.SILENT:
                return
            if isinstance(result, Telegram):
                wanted = self._plan.number
                if wanted and result.address and result.address.number != wanted:
                    return
                if await confirmer.confirm(result, primary):
                    return
        # Several meters share this address. That is fine if the search found them.
        sharing = [
            f for f in prober.findings.meters.values() if f.route.primary == primary
        ]
        if len(sharing) < 2:
            prober.findings.unreadable.add(str(primary))
