"""Pointing an antenna."""
