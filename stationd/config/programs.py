"""The [programs] and [home_assistant] sections, and the ports that other programs talk to."""

import re
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Annotated, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from stationd.antennas.base import AntennaConfig
from stationd.antennas.switched import SwitchedConfig
from stationd.config.fields import RadioName, Section, TcpPort
from stationd.config.general import RotatorPorts
from stationd.core.validation import Fault, brief
from stationd.devices.device import EquipmentConfig
from stationd.devices.kinds import of_kind
from stationd.devices.no_cat import LoggerRadioConfig

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network


def _address(text: object) -> Address:
    try:
        return ip_address(text if isinstance(text, str) else "")
    except ValueError:
        raise ValueError(
            f'should be an address of this computer, or "0.0.0.0" for all, not {brief(text)}'
        ) from None


def _network(text: object) -> Network:
    try:
        network = ip_network(text if isinstance(text, str) else "")
    except ValueError:
        raise ValueError(
            f'should be like "192.168.1.20" or "192.168.1.0/24", not {brief(text)}'
        ) from None
    if network.network_address.is_unspecified:
        raise ValueError(f"{text} cannot stand for everyone; list your own computers or network")
    return network


Host = Annotated[Address, PlainValidator(_address, json_schema_input_type=str)]
Senders = Annotated[Network, PlainValidator(_network, json_schema_input_type=str)]


class ProgramsConfig(Section):
    host: Host = IPv4Address("127.0.0.1")
    allow: list[Senders] = Field([], min_length=1)

    n1mm_rotor_port: TcpPort = 12040
    n1mm_heading_port: TcpPort = 13010
    n1mm_radio_port: TcpPort | None = None
    n1mm_radios: list[RadioName] = Field([], max_length=2)

    def admits(self, sender: str) -> bool:
        address = ip_address(sender)
        return any(address in each for each in self.allow) if self.allow else address.is_loopback

    @model_validator(mode="after")
    def _is_closed_to_strangers(self) -> Self:
        if not (self.host.is_loopback or self.allow):
            raise ValueError(
                f"these protocols have no login, so host {self.host} needs a list of who may "
                'turn your antennas, such as allow = ["127.0.0.1", "192.168.1.20"]'
            )
        for each in self.allow:
            if each.version != self.host.version or (
                self.host.is_loopback and not each.is_loopback
            ):
                everywhere = "0.0.0.0" if each.version == 4 else "::"
                raise ValueError(f'{each} cannot reach host {self.host}; try host = "{everywhere}"')
        return self

    @model_validator(mode="after")
    def _radios_are_heard_of(self) -> Self:
        if self.n1mm_radios and not self.n1mm_radio_port:
            raise ValueError("n1mm_radios needs n1mm_radio_port, which is usually 12060")
        return self


class HomeAssistantConfig(Section):
    discovery_prefix: str = "homeassistant"

    @field_validator("discovery_prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w-]+(/[\w-]+)*", prefix):
            raise ValueError(f'should be a topic like "homeassistant", not {brief(prefix)}')
        return prefix


def program_faults(
    programs: ProgramsConfig,
    antennas: Mapping[str, AntennaConfig],
    devices: Mapping[str, EquipmentConfig],
    own_ports: Mapping[int, str],
) -> Iterator[Fault]:
    """`own_ports` are the daemon's other TCP ports, and what has each."""
    steerable = {
        f"{group}.{name}": section
        for group, sections in (("antennas", antennas), ("devices", devices))
        for name, section in of_kind(RotatorPorts, sections).items()
    }
    ports = {**_local_servers(devices), **own_ports}
    taken = {f"TCP port {port}": key for port, key in ports.items()}
    for claim, key in _claims(programs, steerable):
        if claim in taken:
            yield Fault(key, f"needs {claim}, which {taken[claim]} has; choose another")
        taken.setdefault(claim, key)
    for name, device in devices.items():
        if isinstance(device, LoggerRadioConfig) and name not in programs.n1mm_radios:
            yield Fault(
                "programs.n1mm_radios",
                f'should say which of the logger\'s radios {name} is: ["{name}"] for Radio 1, '
                "with n1mm_radio_port = 12060",
            )
    for name, each in steerable.items():
        if isinstance(each, SwitchedConfig) and all(p.bearing is None for p in each.positions):
            for key in ("rotctld_port", "pstrotator_port", "n1mm_rotor"):
                if getattr(each, key):
                    yield Fault(f"{name}.{key}", "needs a position that has a bearing")


def _claims(
    programs: ProgramsConfig, served: Mapping[str, RotatorPorts]
) -> Iterator[tuple[str, str]]:
    """Each thing that cannot be shared, and the key that asks for it."""
    if any(each.n1mm_rotor for each in served.values()):
        yield f"UDP port {programs.n1mm_rotor_port}", "programs.n1mm_rotor_port"
        yield f"UDP port {programs.n1mm_heading_port}", "programs.n1mm_heading_port"
    if programs.n1mm_radio_port:
        yield f"UDP port {programs.n1mm_radio_port}", "programs.n1mm_radio_port"
    for name, each in served.items():
        if each.rotctld_port:
            yield f"TCP port {each.rotctld_port}", f"{name}.rotctld_port"
        if each.pstrotator_port:
            for port in (each.pstrotator_port, each.pstrotator_port + 1):  # answers go one up
                yield f"UDP port {port}", f"{name}.pstrotator_port"
        if each.n1mm_rotor:
            yield f"the name {each.n1mm_rotor.casefold()!r}", f"{name}.n1mm_rotor"


def _local_servers(devices: Mapping[str, EquipmentConfig]) -> dict[int, str]:
    """A rotator behind a real rotctld on the same port would be stationd talking to itself."""
    ports = {name: getattr(each, "port", None) or "" for name, each in devices.items()}
    return {
        int(found[1]): f"devices.{name}.port"
        for name, port in ports.items()
        if (found := re.fullmatch(r"socket://(?:127\.0\.0\.1|localhost):(\d{1,5})", port))
    }
