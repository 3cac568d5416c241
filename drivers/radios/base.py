"""What the daemon asks of any radio."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from drivers.capabilities import Driver
from drivers.errors import Refused
from drivers.port import Port
from drivers.radios.scale import Scale


@dataclass(frozen=True)
class Mode:
    name: str  # as Hamlib spells it
    # Whatever else its driver needs to put it back exactly, such as a passband or a filter's
    # number. 0 leaves that to the radio.
    detail: int = 0


@dataclass(frozen=True)
class RadioOptions:
    max_power_w: float = 100
    civ_address: int = 0x94


@dataclass(frozen=True)
class Model:
    name: str
    s_meter: Scale | None = None  # nominal dB over S9
    swr_meter: Scale | None = None
    power_meter: Scale | None = None  # per cent of full power
    is_listed: bool = True  # if not, nobody knows that its settings could be put back


class RadioDriver(Driver, ABC):
    """The base class of radio drivers. A reading that the radio does not offer is None."""

    model = Model("radio")  # until `connect` learns better

    def __init__(self, port: Port, options: RadioOptions | None = None) -> None:
        super().__init__(port)
        self._options = options or RadioOptions()

    async def require_control(self) -> None:
        """Raise `Refused` unless the radio can be set for a carrier, and then restored."""
        if not self.model.is_listed:
            raise Refused(
                f"stationd reads this {self.model.name}, but does not know it well enough to key "
                "it; use rigctld for that"
            )

    @abstractmethod
    async def read_frequency_hz(self) -> float: ...

    @abstractmethod
    async def set_frequency_hz(self, hertz: int) -> None: ...

    @abstractmethod
    async def read_split_frequency_hz(self) -> float | None:
        """Read the transmit frequency when working split, or else return None."""

    @abstractmethod
    async def read_ptt(self) -> bool | None:
        """Read PTT from the radio itself, never from a cache."""

    @abstractmethod
    async def read_signal_db(self) -> float | None:
        """Read the S meter, in nominal dB over S9."""

    @abstractmethod
    async def read_swr(self) -> float | None:
        """Read the radio's SWR meter. The value means nothing when there is no RF."""

    @abstractmethod
    async def read_output_w(self) -> float | None:
        """Read the output power from the radio's own meter."""

    @abstractmethod
    async def read_power(self) -> float:
        """Read the power control, as a fraction of `max_power_w`."""

    @abstractmethod
    async def set_power(self, fraction: float) -> None: ...

    @abstractmethod
    async def read_mode(self) -> Mode: ...

    @abstractmethod
    async def set_mode(self, mode: Mode) -> None: ...

    @abstractmethod
    async def key(self) -> None: ...

    @abstractmethod
    async def unkey(self) -> None: ...

    async def unkey_blind(self) -> None:
        """Send an unkey and expect no reply. A radio that cannot be heard may still hear."""
