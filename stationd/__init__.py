"""The antenna daemon. Its public faces are the command line, the station file and MQTT."""
