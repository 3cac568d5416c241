"""Antennas: one module a kind, with its section of the station file."""
