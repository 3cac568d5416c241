"""Devices at byte level, and the physical world behind them.

Nothing here shares code with the drivers or the daemon's RF formulas, so that neither can hide
a mistake in the other.
"""
