"""The conditions that are true now: the list of them, and what finds each."""
