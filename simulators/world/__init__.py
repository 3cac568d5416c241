"""What is really happening on the towers, whatever any device reports.

Time is the event loop's. Nothing ticks: each part works out where it has got to when asked.
"""
