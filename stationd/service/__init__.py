"""Running unattended: the log, signals and systemd."""
