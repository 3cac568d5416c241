"""The simulated firmware for each relay driver."""

from simulators.relays.broker import Broker
from simulators.relays.denkovi import Denkovi16
from simulators.relays.esphome import EspHome
from simulators.relays.kmtronic import KmTronic
from simulators.relays.lcus import Lcus
from simulators.relays.modbus import ModbusRtu, ModbusTcp
from simulators.relays.numato import Numato
from simulators.relays.tasmota import Tasmota
from simulators.wire import Firmware
from simulators.world.relay import RelayBoard
from stationd.devices.relay_board import RelayBoardConfig


def board_firmware(config: RelayBoardConfig, board: RelayBoard) -> Firmware:
    match config.driver:
        case "denkovi16":
            return Denkovi16(board)
        case "esphome":
            return Broker(EspHome(board, config.topic, config.switches))
        case "lcus":
            return Lcus(board, reports=config.read_back)
        case "modbus_rtu":
            return ModbusRtu(board, config.address)
        case "modbus_tcp":
            return ModbusTcp(board, config.address)
        case "numato":
            return Numato(board)
        case "tasmota":
            return Broker(Tasmota(board, config.topic))
    return KmTronic(board)
