"""Pure functions of radio and geometry. Nothing here does I/O."""
