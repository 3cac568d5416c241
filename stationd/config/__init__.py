"""The station file. `fields` and `general` serve every layer, and `loader` reads a whole file."""
