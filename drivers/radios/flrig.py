"""Any radio that flrig knows, through its XML-RPC server."""

import math
import re
from contextlib import suppress
from dataclasses import replace

from drivers.errors import BadReply, LinkError, Refused, Silence, impossible
from drivers.port import Port
from drivers.radios.base import Mode, Model, PttEvidence, RadioDriver, RadioOptions
from drivers.radios.flrig_direct import PassThrough, no_answer_from
from drivers.radios.flrig_modes import name_modes
from drivers.radios.scale import Scale
from drivers.radios.stranger import explain_stranger
from drivers.radios.xml_rpc import NoSuchMethod, XmlRpc

_S_METER = Scale({0: -54, 50: 0, 100: 60})
_NOT_FLRIG = "nothing here answers like flrig; its port is under Config, Setup, Server"
_OFFLINE_HZ = 14_070_000  # what flrig says when it has no radio
_POLLED = PttEvidence(age_s=1.0)  # its usual 0.5 s between polls, and the polls of a slow radio
_UNASKED = replace(
    _POLLED,
    doubt="is a model that stationd cannot ask for PTT through flrig, whose own PTT may say "
    "receive whatever the radio does",
)


class Flrig(RadioDriver):
    """flrig's PTT is a variable. It says receive if flrig has not been set up to read PTT, and it
    keeps its last value when the radio goes away.

    So where stationd has a driver for the radio, that driver asks it through flrig: for PTT, and
    for all that a carrier needs. flrig itself gives what is read often.
    """

    scheme = "http"
    server_port = 12345
    ptt_caveat = (
        "is behind flrig, so its PTT is known only if stationd can ask the radio through it: a "
        "recent Icom, Kenwood, Elecraft or Yaesu"
    )

    def __init__(self, port: Port, options: RadioOptions | None = None) -> None:
        super().__init__(port, options)
        self._rpc = XmlRpc(port, "flrig")
        self._pass_through = PassThrough(self._rpc, self._options)
        self._direct: RadioDriver | None = None
        self._modes: dict[str, str] = {}  # by flrig's label

    async def connect(self) -> None:
        self._direct, self.ptt_evidence = None, _UNASKED
        try:
            name = await self._require_radio()
        except (Silence, BadReply, NoSuchMethod) as error:
            raise await explain_stranger(self._port, _NOT_FLRIG) from error
        self.model = Model(name, _S_METER)
        self._modes = {}
        self._direct = await self._pass_through.connect(name)
        if not self._pass_through.is_offered:
            self.ptt_evidence = _POLLED

    async def read_frequency_hz(self) -> float:
        try:
            hertz = await self._read_vfo(in_use=True)
        except NoSuchMethod:
            hertz = await self._read_number("rig.get_vfo", 0, 1e12)
        if hertz == _OFFLINE_HZ:
            await self._require_radio()
        return hertz

    async def set_frequency_hz(self, hertz: int) -> None:
        if self._controller:
            await self._controller.set_frequency_hz(hertz)
        else:
            await self._rpc.call("rig.set_vfo", float(hertz))

    async def read_split_frequency_hz(self) -> float | None:
        """flrig knows nothing of XIT, and may be wrong about which VFO is in use."""
        if direct := self._controller:
            hertz = await direct.read_split_frequency_hz() or await direct.read_frequency_hz()
            return None if hertz == await self.read_frequency_hz() else hertz
        if not await self._read_number("rig.get_split", 0, 9):
            return None
        return await self._read_vfo(in_use=False)

    async def read_ptt(self) -> bool:
        if self._direct:
            try:
                is_keyed = await self._direct.read_ptt()
            except Silence as error:
                raise no_answer_from(self.model.name) from error
            self.ptt_evidence = _UNASKED if is_keyed is None else self._direct.ptt_evidence
            if is_keyed is not None:
                return is_keyed
        is_keyed = await self._read_number("rig.get_ptt", 0, 255) != 0
        if await self._require_radio() != self.model.name:
            raise LinkError("flrig has changed to another radio")
        return is_keyed

    async def read_signal_db(self) -> float | None:
        count = await self._read_meter("rig.get_smeter", 1000)
        return None if count is None else _S_METER.read(min(round(count), 100))

    async def read_swr(self) -> float | None:
        """Older flrigs give only the height of a bar, with no scale."""
        if self._controller and (swr := await self._controller.read_swr()) is not None:
            return swr
        return await self._read_meter("rig.get_SWR", 1e6)

    async def read_output_w(self) -> float | None:
        if self._controller and (watts := await self._controller.read_output_w()) is not None:
            return watts
        return await self._read_meter("rig.get_pwrmeter", 5000) if await self.read_ptt() else 0

    async def read_power(self) -> float:
        if self._controller:
            return await self._controller.read_power()
        return await self._read_number("rig.get_power", 0, 1000) / self._options.max_power_w

    async def set_power(self, fraction: float) -> None:
        if self._controller:
            await self._controller.set_power(fraction)
        else:
            watts = math.floor(round(fraction * self._options.max_power_w, 3))
            await self._rpc.call("rig.set_power", watts)

    async def read_mode(self) -> Mode:
        if self._controller:
            return await self._controller.read_mode()
        name = (await self._read_modes()).get(str(await self._rpc.call("rig.get_mode")), "")
        return Mode(name, await self._read_bandwidth_hz())

    async def set_mode(self, mode: Mode) -> None:
        if self._controller:
            await self._controller.set_mode(mode)
            return
        labels = {name: label for label, name in (await self._read_modes()).items()}
        if mode.name not in labels:
            raise Refused(f"flrig offers no mode {mode.name} for this radio; set tune_mode")
        await self._rpc.call("rig.set_mode", labels[mode.name])
        if mode.detail and await self._read_bandwidth_hz() != mode.detail:  # flrig resets it
            with suppress(NoSuchMethod):
                await self._rpc.call("rig.set_bandwidth", mode.detail)

    async def key(self) -> None:
        if self._controller:
            await self._controller.key()
        else:
            await self._rpc.call("rig.set_ptt", 1)

    async def unkey(self) -> None:
        """flrig may be holding a PTT line, or may not be set up to key at all."""
        try:
            if self._direct:
                await self._direct.unkey()
        finally:
            await self._rpc.call("rig.set_ptt", 0, urgent=True)

    async def unkey_blind(self) -> None:
        if self._controller:
            await self._pass_through.unkey_blind(self._controller)
        else:
            await self._rpc.send("rig.set_ptt", 0)

    @property
    def _controller(self) -> RadioDriver | None:
        """The radio's own driver, if that knows this model well enough to change its settings."""
        return self._direct if self._direct and self._direct.model.is_listed else None

    async def _require_radio(self) -> str:
        """Return its name. flrig makes up every other answer when it has none."""
        if not (name := await self._rpc.call("rig.get_xcvr")):
            raise LinkError("flrig is running, but has no radio; press Init in its Xcvr setup")
        return str(name)[:40]

    async def _read_vfo(self, *, in_use: bool) -> float:
        """Unlike `get_vfo`, these ask the radio."""
        is_on_b = await self._rpc.call("rig.get_AB") == "B"
        return await self._read_number(f"rig.get_vfo{'B' if is_on_b == in_use else 'A'}", 0, 1e12)

    async def _read_modes(self) -> dict[str, str]:
        if not self._modes:
            labels = await self._rpc.call("rig.get_modes")
            self._modes = name_modes(map(str, labels)) if isinstance(labels, list) else {}
        return self._modes

    async def _read_bandwidth_hz(self) -> int:
        """0 if it is not one width in hertz, which is all that flrig can be told."""
        with suppress(NoSuchMethod):
            match await self._rpc.call("rig.get_bw"):
                case [str(width), ""] if re.fullmatch(r"[0-9]{2,5}", width):
                    return int(width)
        return 0

    async def _read_meter(self, method: str, highest: float) -> float | None:
        """flrig gives -1 for a meter that it could not read."""
        with suppress(NoSuchMethod):
            if (reading := await self._read_number(method, -1000, highest)) >= 0:
                return reading
        return None

    async def _read_number(self, method: str, lowest: float, highest: float) -> float:
        answer = await self._rpc.call(method)
        try:
            number = float(answer) if isinstance(answer, str | int | float) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not lowest <= number <= highest:
            raise impossible("number", f"{answer} for {method}")
        return number
