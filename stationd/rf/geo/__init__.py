"""Bearings, rotator travel and the sun."""
