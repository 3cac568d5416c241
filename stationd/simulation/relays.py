"""Simulates relay boards and line adapters."""

from pathlib import Path

from simulators.lines import SerialServer
from simulators.relays.broker import Broker
from simulators.relays.denkovi import Denkovi16
from simulators.relays.esphome import EspHome
from simulators.relays.kmtronic import KmTronic
from simulators.relays.lcus import Lcus
from simulators.relays.modbus import ModbusRtu, ModbusTcp
from simulators.relays.numato import Numato
from simulators.relays.tasmota import Tasmota
from simulators.wire import Cable, Firmware, LoopbackCable
from simulators.world.adapter import Adapter
from simulators.world.relay import RelayBoard
from stationd.devices.lines import LinesConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.simulation.builder import Builder
from stationd.simulation.kinds import cable_for, port_keys, serial_cable, simulate_device


@simulate_device.register
def _board(config: RelayBoardConfig, name: str, builder: Builder) -> Firmware:
    world = builder.world
    world.boards[name] = RelayBoard(name, config.channels, world.operations, config.inverted)
    return board_firmware(config, world.boards[name])


@cable_for.register
def _board_cable(config: RelayBoardConfig, firmware: Firmware, link: Path) -> Cable:
    if config.is_on_a_broker:
        return LoopbackCable(firmware, "mqtt")
    return serial_cable(config, firmware, link)


@port_keys.register
def _board_port(config: RelayBoardConfig, cable: Cable) -> dict[str, object]:
    """A terminal refuses parity, and a simulated broker has no business with a real login."""
    return {"port": cable.url, "parity": "none"} | dict.fromkeys(
        ["username", "password", "ca_file"]
    )


@simulate_device.register
def _adapter(config: LinesConfig, name: str, builder: Builder) -> Firmware:
    builder.world.adapters[name] = Adapter(config.inverted)
    return SerialServer(builder.world.adapters[name])


@cable_for.register
def _adapter_cable(config: LinesConfig, firmware: Firmware, link: Path) -> Cable:
    return LoopbackCable(firmware, "rfc2217")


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
