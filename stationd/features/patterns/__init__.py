"""Measuring patterns and comparing antennas."""
