"""Reads and writes users' files: patterns, sweeps, memories and exports."""
