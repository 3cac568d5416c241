"""Faults that no one section shows by itself."""
