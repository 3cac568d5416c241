"""MQTT. Nothing is imported here, so that the command line loads only the client."""
