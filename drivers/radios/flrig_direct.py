"""Runs a radio's own driver through flrig's `cat_string`, which passes raw commands to it."""

import re
from contextlib import suppress
from dataclasses import replace

from drivers.errors import LinkError, final
from drivers.port import Port
from drivers.radios.base import RadioDriver, RadioOptions
from drivers.radios.elecraft import Elecraft
from drivers.radios.icom import Icom
from drivers.radios.kenwood import Kenwood
from drivers.radios.xml_rpc import NoSuchMethod, XmlRpc
from drivers.radios.yaesu import Yaesu
from drivers.serial_line import LineSettings

# By flrig's names for them. An Icom has the address that it leaves the factory with.
_ICOMS = {"IC-703": 0x68, "IC-705": 0xA4, "IC-7000": 0x70, "IC-7100": 0x88, "IC-7200": 0x76}
_ICOMS |= {"IC-7300": 0x94, "IC-7300MK2": 0xB6, "IC-7410": 0x80, "IC-7600": 0x7A, "IC-7610": 0x98}
_ICOMS |= {"IC-7700": 0x74, "IC-7760": 0xB2, "IC-7800": 0x6A, "IC-7851": 0x8E, "IC-9100": 0x7C}
_ICOMS |= {"IC-9700": 0xA2, "IC-746PRO": 0x66, "IC-756PRO-II": 0x64, "IC-756PRO-III": 0x6E}
_DRIVERS: dict[str, type[RadioDriver]] = {
    "|".join(_ICOMS): Icom,
    r"K3|K4|KX2|KX3": Elecraft,
    r"TS-(480|570|590|870|890|990|2000)\w*": Kenwood,
    r"FT-(450|710|891|950|991|2000)[AD]?|FTdx\d+\w*": Yaesu,
}
_NO_RESPONSE = "No response"


class PassThrough:
    def __init__(self, rpc: XmlRpc, options: RadioOptions) -> None:
        self.is_offered = False  # programs that only imitate flrig do not offer it
        self._rpc = rpc
        self._options = options
        self._is_blind = False

    async def connect(self, name: str) -> RadioDriver | None:
        """Return a connected driver for flrig's radio, unless there is no way to ask that radio."""
        self.is_offered = self._is_blind = False
        kind = next((kind for names, kind in _DRIVERS.items() if re.fullmatch(names, name)), None)
        with suppress(NoSuchMethod):
            if kind:
                return await self._connect(kind, name)
            self.is_offered = await self._rpc.call("rig.cat_string", "") == 0  # it sends nothing
        return None

    async def unkey_blind(self, driver: RadioDriver) -> None:
        """The link is about to be dropped, so from now on no reply is waited for."""
        self._is_blind = True
        await driver.unkey_blind()

    async def _connect(self, kind: type[RadioDriver], name: str) -> RadioDriver | None:
        options = self._options
        if name in _ICOMS and options.civ_address == RadioOptions.civ_address:
            options = replace(options, civ_address=_ICOMS[name])
        port = Port(LineSettings("flrig"), tunnel=self._exchange)
        driver = kind(port, options)
        await port.open()
        try:
            await driver.connect()
        except LinkError as error:
            if self.is_offered:
                raise no_answer_from(name) from error
            return None
        return driver

    async def _exchange(self, request: bytes) -> bytes:
        is_text = re.fullmatch(rb"[ -wy-~]*", request)  # to flrig, an x starts a byte in hex
        command = request.decode() if is_text else " ".join(f"x{byte:02X}" for byte in request)
        try:
            if self._is_blind:
                await self._rpc.send("rig.cat_string", command)
                return b""
            reply = await self._rpc.call("rig.cat_string", command)
        except LinkError as error:
            raise final(error) from None  # or the radio's driver would retry
        if not (reply and isinstance(reply, str)):
            return b""
        self.is_offered = True
        if reply.startswith(_NO_RESPONSE):
            return b""
        with suppress(ValueError):
            return reply.encode() if is_text else bytes.fromhex(reply)
        return b""


def no_answer_from(name: str) -> LinkError:
    advice = "check that it is on" + ", and check civ_address" * (name in _ICOMS)
    return LinkError(f"flrig is running, but its {name} does not answer; {advice}")
