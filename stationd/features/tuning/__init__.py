"""Tuning, sweeping and tuner memories."""
