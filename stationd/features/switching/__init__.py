"""Connecting antennas, and switching outputs."""
