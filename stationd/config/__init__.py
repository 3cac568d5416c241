"""The station file. `fields` and `general` serve every layer, and `loader` reads a whole file."""

TABLES = (
    "station",
    "mqtt",
    "web",
    "devices",
    "path",
    "antennas",
    "outputs",
    "places",
    "schedule",
    "programs",
    "home_assistant",
    "alerts",
)
