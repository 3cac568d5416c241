"""Expert Electronics' TCI, which ExpertSDR, Thetis and other programs serve."""

import asyncio
import math
import re
from collections.abc import Callable, Sequence

from drivers.errors import BadReply, Refused, Silence, impossible
from drivers.port import Port
from drivers.radios.base import Mode, Model, RadioDriver, RadioOptions
from drivers.radios.scale import Scale
from drivers.radios.stranger import explain_stranger
from drivers.radios.tci_link import TciLink
from drivers.radios.tci_status import Key, TciStatus

_NOT_TCI = "nothing here answers like a TCI server; turn TCI on in the radio's program"
_S9_DBM = -73
_S_METER = Scale({0: -150 - _S9_DBM, 1700: 20 - _S9_DBM})
_SENSORS_MS = 50
# Whoever last changed a setting owns it for 0.2 s, and the server ignores others in silence.
_REPEAT_PAUSES_S = (0, 0.05, 0.2, 0.25, 0.25)
_MODES = {"digu": "PKTUSB", "digl": "PKTLSB", "nfm": "FM", "cwu": "CW", "cwl": "CWR"}


class Tci(RadioDriver):
    """The radio's frequency, mode and S meter are those of the transceiver that transmits.

    TCI has no inhibit: `tx_enable` is only the server's to send.
    """

    scheme = "ws"
    server_port = 50001
    has_tune_carrier = True
    model = Model("TCI radio", _S_METER)

    def __init__(self, port: Port, options: RadioOptions | None = None) -> None:
        super().__init__(port, options)
        self._unkeys = 0
        self._forget_connection()
        port.on_close = self._forget_connection

    async def connect(self) -> None:
        try:
            await self._link.open()
        except (Silence, BadReply) as error:
            raise await explain_stranger(self._port, _NOT_TCI) from error
        sensors = [f"{each}_sensors_enable:true,{_SENSORS_MS}" for each in ("rx", "tx")]
        await self._link.catch_up(*sensors)  # some servers give their settings after `ready`
        if not self._status.get("vfo", 0, 0):  # Thetis can be set not to volunteer them
            await self._link.catch_up("vfo:0,0", "vfo:0,1", "vfo:1,0")
        self.can_transmit = not self._status.is_on("receive_only")
        await self._status.arrivals.wait_for_next(*self._signal_keys())

    async def require_control(self) -> None:
        if not self.can_transmit:
            raise Refused("it is only a receiver")

    async def read_frequency_hz(self) -> float:
        await self._link.catch_up()
        return self._dial_hz()

    async def set_frequency_hz(self, hertz: int) -> None:
        vfo = f"vfo:{self._transceiver},0"
        await self._set(f"{vfo},{hertz}", [vfo], lambda: self._dial_hz() == hertz)

    async def read_split_frequency_hz(self) -> float | None:
        dial_hz = await self.read_frequency_hz()
        return None if (hertz := self._status.transmit_hz) == dial_hz else hertz

    async def read_ptt(self) -> bool:
        await self._link.catch_up(*self._status.keyed)  # not every server announces an unkey
        return bool(self._status.keyed)

    async def read_signal_db(self) -> float | None:
        lowest, highest = _S_METER.ends
        for key in self._signal_keys():
            if self._status.arrivals.is_fresh(key):
                dbm = self._status.number(*key, within=(-1000, 1000))
                return round(min(max(dbm - _S9_DBM, lowest), highest), 2)
        return None

    async def read_swr(self) -> float:
        return self._read_transmit_sensor(field=3, highest=1e6)

    async def read_output_w(self) -> float:
        """Wait for the next report, which also brings the SWR that is read after this."""
        if self._status.keyed:
            await self._status.arrivals.wait_for_next(*self._transmit_sensor_keys())
        return self._read_transmit_sensor(field=1, highest=5000)

    async def read_power(self) -> float:
        await self._link.catch_up(*self._power_questions())
        if not self._status.get("tune_drive", self._transceiver):
            raise Refused("it does not say its tune power")
        return self._tune_percent() / 100

    async def set_power(self, fraction: float) -> None:
        percent = math.floor(round(fraction * 100, 3))
        command = f"tune_drive:{self._transceiver},{percent}"
        await self._set(command, self._power_questions(), lambda: self._tune_percent() == percent)

    async def read_mode(self) -> Mode:
        await self._link.catch_up()
        return Mode(self._mode_name())

    async def set_mode(self, mode: Mode) -> None:
        offered = [
            each for each in self._status.get("modulations_list") if _name(each) == mode.name
        ]
        if not offered:
            raise Refused(f"this radio has no mode {mode.name}")
        setting = f"modulation:{self._transceiver}"
        await self._set(
            f"{setting},{offered[0]}", [setting], lambda: self._mode_name() == mode.name
        )

    async def key(self) -> None:
        tune, unkeys_before = f"tune:{self._transceiver}", self._unkeys
        for pause_s in _REPEAT_PAUSES_S:
            await asyncio.sleep(pause_s)
            if self._unkeys != unkeys_before:
                raise Refused("a stop has overtaken the command")
            await self._link.catch_up(f"{tune},true", tune, keys=True)
            if self._status.keyed:
                return
        raise Refused("it will not start its TUNE; is transmitting allowed on this frequency?")

    async def unkey(self) -> None:
        """It may stay keyed, by its operator."""
        self._unkeys += 1
        keyed = self._own_keys()
        for pause_s in _REPEAT_PAUSES_S:
            await asyncio.sleep(pause_s)
            await self._link.catch_up(*(f"{each},false" for each in keyed), *keyed, urgent=True)
            if not (keyed := self._status.keyed):
                return

    async def unkey_blind(self) -> None:
        self._unkeys += 1
        await self._link.send_blind(*(f"{each},false" for each in self._own_keys()))

    @property
    def _transceiver(self) -> int:
        return self._status.transceiver

    def _forget_connection(self) -> None:
        self._status = TciStatus()
        self._link = TciLink(self._port, self._status.note)
        self._port.overhear = self._link.feed

    def _own_keys(self) -> list[str]:
        """Not every transceiver's: Thetis moves its transmitter to whichever one is named."""
        return [f"tune:{self._transceiver}", f"trx:{self._transceiver}"]

    def _signal_keys(self) -> list[Key]:
        """Each version of TCI has had its own name for the S meter."""
        number = self._transceiver
        return [("rx_channel_sensors", number, 0), ("rx_sensors", number), ("rx_smeter", number)]

    def _dial_hz(self) -> float:
        vfo = "vfo", self._transceiver, 0
        return self._status.number(*vfo, within=(0, 1e12)) if self._status.get(*vfo) else 0

    def _mode_name(self) -> str:
        (mode, *_) = self._status.get("modulation", self._transceiver) or [""]
        if not re.fullmatch(r"[\w-]*", mode, re.ASCII):
            raise impossible("mode", mode)
        return _name(mode)

    def _tune_percent(self) -> float:
        setting = "tune_drive", self._transceiver
        return self._status.number(*setting, within=(0, 100)) if self._status.get(*setting) else -1

    def _power_questions(self) -> list[str]:
        """AetherSDR would take the transceiver's number for the power, and set it."""
        if self._status.get("device") == ["aethersdr"]:
            return ["tune_drive"]
        return [f"tune_drive:{self._transceiver}"]

    def _transmit_sensor_keys(self) -> list[Key]:
        """They are sent only on transmit, and by some servers always as the first transceiver's."""
        return [("tx_sensors", self._transceiver), ("tx_sensors", 0)]

    def _read_transmit_sensor(self, field: int, highest: float) -> float:
        for key in self._transmit_sensor_keys():
            if self._status.keyed and self._status.arrivals.is_fresh(key):
                return self._status.number(*key, within=(0, highest), field=field)
        return 0

    async def _set(
        self, command: str, questions: Sequence[str], is_set: Callable[[], bool]
    ) -> None:
        for pause_s in _REPEAT_PAUSES_S:
            await asyncio.sleep(pause_s)
            await self._link.catch_up(command, *questions)
            if is_set():
                return
        raise Refused("it will not take the setting", f"sent {command};")


def _name(modulation: str) -> str:
    return _MODES.get(modulation, modulation.upper())
