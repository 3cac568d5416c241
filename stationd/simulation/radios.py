"""The simulated control port for each radio driver."""

from simulators.radios.elecraft import Elecraft
from simulators.radios.icom import Ic7300
from simulators.radios.kenwood import Ts590
from simulators.radios.rigctld import Rigctld
from simulators.radios.yaesu import Ft991
from simulators.wire import Firmware
from simulators.world.bridge import Bridge
from simulators.world.radio import Radio
from stationd.devices.radio import RadioConfig


def control_port(config: RadioConfig, radio: Radio, bridge: Bridge) -> Firmware | None:
    match config.driver:
        case "elecraft":
            return Elecraft(radio, bridge)
        case "icom":
            return Ic7300(radio, bridge, config.options.civ_address)
        case "kenwood":
            return Ts590(radio, bridge)
        case "no_cat":
            return None
        case "yaesu":
            return Ft991(radio, bridge)
    return Rigctld(radio, bridge)
