"""Home Assistant's MQTT discovery. Its entities use the ordinary state and command topics."""

from stationd.interfaces.mqtt.home_assistant.discovery import Discovery

__all__ = ["Discovery"]
