"""The daemon's outside faces. They carry commands and state, and decide nothing."""
