"""What procedures measure with: level readers, SWR sources and the run recorder."""
