"""Signal levels, and the patterns made from them."""
