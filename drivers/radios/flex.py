"""FlexRadio's 6000 and 8000 series, over the SmartSDR TCP interface."""

import math
import re
from contextlib import suppress
from urllib.parse import urlsplit

from drivers.errors import BadReply, Refused, Silence, impossible
from drivers.port import Port
from drivers.radios.base import Mode, Model, RadioDriver, RadioOptions
from drivers.radios.flex_meters import FlexMeters
from drivers.radios.flex_status import Fields, FlexStatus, Reply, number_in
from drivers.radios.scale import Scale
from drivers.radios.stranger import explain_stranger

_NOT_FLEX = "nothing here answers like a FlexRadio; give the radio's own address, and port 4992"
_TIMEOUT_S = 1.0
_TRIES = 3
_S9_DBM = -73
_S_METER = Scale({0: -150 - _S9_DBM, 1700: 20 - _S9_DBM})
_MOST_DBM = 66
_INTERLOCK_NAME = "stationd"
_MODES = {"DIGU": "PKTUSB", "DIGL": "PKTLSB", "DFM": "PKTFM", "NFM": "FMN"}  # the rest are alike
_FM_MODES = ("FM", "NFM", "DFM")


class Flex(RadioDriver):
    """The radio's frequency, mode and S meter are those of the slice that transmits.

    The radio pushes each change, and answers commands on the same ordered stream. So once a `ping`
    is answered, every change from before it has arrived: that makes a pushed PTT evidence.
    """

    scheme = "tcp"
    server_port = 4992
    offers_inhibit = True
    has_tune_carrier = True
    model = Model("FlexRadio", _S_METER)

    def __init__(self, port: Port, options: RadioOptions | None = None) -> None:
        super().__init__(port, options)
        self._status, self._meters = FlexStatus(), FlexMeters()
        self._commands_sent = 0
        self._interlock: str | None = None  # the id of ours, on this connection
        self._blocking: str | None = None  # of one that may be not ready, even from an earlier one
        port.overhear = lambda data: self._status.feed(data)
        port.on_close = self._forget_connection

    async def connect(self) -> None:
        try:
            await self._ask("sub tx all", tries=2)
        except (Silence, BadReply) as error:
            raise await explain_stranger(self._port, _NOT_FLEX) from error
        await self._command("sub slice all")
        with suppress(Refused, OSError):  # PTT and frequency do not need them
            await self._start_meters()

    async def require_control(self) -> None:
        if self._status.transmit.get("tune_mode") == "two_tone":
            raise Refused("its TUNE gives two tones; choose a single tone in SmartSDR")

    async def read_frequency_hz(self) -> float:
        """With no slice open, that is 0."""
        await self._catch_up()
        return _dial_hz(self._slice) if self._status.slices else 0

    async def set_frequency_hz(self, hertz: int) -> None:
        mhz = f"{hertz / 1e6:.6f}"
        await self._set_slice(f"slice tune {self._slice_index} {mhz}", "RF_frequency", mhz)
        if _dial_hz(self._slice) != hertz:
            raise Refused(f"its slice will not move to {mhz} MHz; is it locked?")

    async def read_split_frequency_hz(self) -> float | None:
        await self._catch_up()
        status = self._status
        found = {_transmit_hz(status.slices[index]) for index in status.transmit_slices}
        if len(found) != 1:
            problem = "two operators each have a slice" if found else "no slice is"
            raise Refused(f"{problem} set to transmit, so its transmit frequency is not known")
        return None if (hertz := found.pop()) == _dial_hz(self._slice) else hertz

    async def read_ptt(self) -> bool | None:
        await self._catch_up()
        return self._status.is_keyed

    async def read_signal_db(self) -> float | None:
        if not self._status.slices:
            return None
        dbm = self._meters.reading(self._status.meter_named("LEVEL", self._slice_index))
        lowest, highest = _S_METER.ends
        return None if dbm is None else round(min(max(dbm - _S9_DBM, lowest), highest), 2)

    async def read_swr(self) -> float | None:
        swr = self._read_transmit_meter("SWR")
        return swr and max(swr, 0)

    async def read_output_w(self) -> float | None:
        """Wait for the next packet, which also brings the SWR that is read after this."""
        if self._status.is_keyed and self._meters.are_heard:
            await self._meters.arrivals.wait_for_next(self._status.meter_named("FWDPWR"))
        dbm = self._read_transmit_meter("FWDPWR")  # it rests at 0 dBm
        return dbm and round(10 ** (min(dbm, _MOST_DBM) / 10 - 3), 2)

    async def read_power(self) -> float:
        await self._catch_up()
        if "tunepower" not in self._status.transmit:
            raise Refused("it does not say its tune power")
        return number_in(self._status.transmit, "tunepower", 0, 100) / 100

    async def set_power(self, fraction: float) -> None:
        percent = math.floor(round(fraction * 100, 3))
        await self._command(f"transmit set tunepower={percent}")
        await self._read_back("tx", self._status.transmit, "tunepower", str(percent))

    async def read_mode(self) -> Mode:
        await self._catch_up()
        if not re.fullmatch(r"\w*", mode := self._slice.get("mode", ""), re.ASCII):
            raise impossible("mode", mode)
        return Mode(_MODES.get(mode, mode))

    async def set_mode(self, mode: Mode) -> None:
        own = next((own for own, name in _MODES.items() if name == mode.name), mode.name)
        await self._set_slice(f"slice set {self._slice_index} mode={own}", "mode", own)

    async def key(self) -> None:
        await self._command("transmit tune 1", keys=True)

    async def unkey(self) -> None:
        """Either may be refused when it has nothing to end, so only PTT tells the outcome."""
        await self._ask("transmit tune 0", "xmit 0", urgent=True)

    async def unkey_blind(self) -> None:
        await self._port.send(self._numbered("transmit tune 0", "xmit 0"), urgent=True)

    async def read_inhibit(self) -> bool:
        """No command reads an interlock, so one that should be blocking is told so again.

        The radio refuses that if the interlock has gone.
        """
        await self._catch_up()
        if self._blocking and not self._interlock and self._may_be_blocked_by_us():
            self._interlock = self._blocking  # the radio has kept it from the last connection
        if not (self._interlock and self._blocking):
            self._blocking = None
            return False
        if not await self._set_ready(False):
            return False
        return self._status.interlock.get("state") != "TRANSMITTING"

    async def set_inhibit(self, on: bool) -> None:
        if self._interlock and await self._set_ready(not on):
            return
        if on:
            self._interlock = await self._create_interlock()
            if not await self._set_ready(False):  # the maker's notes disagree on how it starts
                raise Refused("it will not let an interlock block it; wire an inhibit instead")

    @property
    def _slice_index(self) -> int:
        slices = self._status.slices
        active = [index for index, each in slices.items() if each.get("active") == "1"]
        for index in (*self._status.transmit_slices, *active, *slices):
            return index
        raise Refused("it has no slice open; start SmartSDR")

    @property
    def _slice(self) -> Fields:
        return self._status.slices[self._slice_index]

    def _forget_connection(self) -> None:
        self._meters.close()
        self._status, self._meters, self._interlock = FlexStatus(), FlexMeters(), None

    async def _start_meters(self) -> None:
        meters = self._meters
        await self._ask("meter list")
        await self._command("sub meter all")
        await self._catch_up()
        if self._status.meters:
            udp_port = await meters.listen(urlsplit(self._port.url).hostname or "")
            await self._command(f"client udpport {udp_port}")
            await meters.arrivals.wait_for_next(*self._status.meters)

    def _read_transmit_meter(self, name: str) -> float | None:
        meter = self._status.meter_named(name)
        if meter is None or not self._meters.are_heard:
            return None
        return (self._status.is_keyed and self._meters.reading(meter)) or 0

    async def _create_interlock(self) -> str:
        antennas = self._slice.get("tx_ant_list") if self._status.slices else None
        rest = f"{_INTERLOCK_NAME} serial=1 valid_antennas={antennas or 'ANT1,ANT2'}"
        for key in ("name", "model"):  # the maker's notes give both, and radios take one
            reply = await self._ask(f"interlock create type=ANT {key}={rest}", tries=1)
            if not reply.code and re.fullmatch(r"(0x)?[0-9A-Fa-f]{1,8}", reply.text):
                return reply.text
        raise Refused("its firmware will not create an interlock; wire an inhibit instead")

    async def _set_ready(self, is_ready: bool) -> bool:
        """False if the radio no longer knows our interlock."""
        interlock = self._interlock
        if not is_ready:
            self._blocking = interlock  # first, since the reply may be lost with the connection
        reply = await self._ask(f"interlock {'ready' if is_ready else 'not_ready'} {interlock}")
        if reply.code:
            self._interlock = None
        if reply.code or is_ready:
            self._blocking = None
        return not reply.code

    def _may_be_blocked_by_us(self) -> bool:
        """After the radio restarts, the same id may be an amplifier's."""
        interlock = self._status.interlock
        if reason := interlock.get("reason"):
            return _INTERLOCK_NAME in reason
        return interlock.get("state") == "NOT_READY"

    async def _set_slice(self, command: str, key: str, value: str) -> None:
        fields = self._slice
        await self._command(command)
        await self._read_back("slice", fields, key, value)

    async def _read_back(self, subject: str, fields: Fields, key: str, accepted: str) -> None:
        """The radio tells a change to every client but its author, who must subscribe again."""
        fields[key] = accepted
        await self._ask(f"sub {subject} all", "ping")

    async def _catch_up(self) -> None:
        await self._ask("ping")

    async def _command(self, command: str, *, keys: bool = False) -> None:
        reply = await self._ask(command, keys=keys)
        if reply.code:
            why = f": {reply.text}" if reply.text else ""
            raise Refused(f"it refuses the command{why}", f"{command}: error {reply.code:08X}")

    async def _ask(
        self, *commands: str, urgent: bool = False, keys: bool = False, tries: int = _TRIES
    ) -> Reply:
        """Send commands, and return the last one's reply."""
        request = self._numbered(*commands)
        status, number = self._status, self._commands_sent
        try:
            return await self._port.ask(
                request,
                lambda received: status.reply_to(number),
                urgent=urgent,
                timeout_s=_TIMEOUT_S,
                tries=tries,
                void_after_stop=keys,
            )
        except (Silence, BadReply) as error:
            status.require_readable()
            raise Silence("the radio does not answer", f"sent {commands[-1]}") from error

    def _numbered(self, *commands: str) -> bytes:
        numbered = enumerate(commands, self._commands_sent + 1)
        self._commands_sent += len(commands)
        return "".join(f"C{number}|{command}\n" for number, command in numbered).encode()


def _dial_hz(slice_: Fields) -> int:
    return round(number_in(slice_, "RF_frequency", 0, 1e6) * 1e6)


def _transmit_hz(slice_: Fields) -> int:
    hertz = _dial_hz(slice_)
    if slice_.get("xit_on") == "1":
        hertz += round(number_in(slice_, "xit_freq", -min(hertz, 1e5), 1e5))
    if slice_.get("mode") in _FM_MODES and "tx_offset_freq" in slice_:  # a repeater's shift
        hertz += round(number_in(slice_, "tx_offset_freq", -hertz / 1e6, 1000) * 1e6)
    return hertz
