"""All that keeps RF off moving relays and wrong antennas. Begin with `interlock`."""
