"""Phased lines of antennas."""
