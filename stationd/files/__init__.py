"""Users' tables and sweeps, read as people really save them."""
