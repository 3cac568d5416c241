"""Peaking, tracking and nulling a signal."""
