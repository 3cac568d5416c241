"""The RF path as a graph, from radios to antennas. It is pure data, with no I/O."""
