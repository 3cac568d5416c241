"""What it takes to run unattended: the log, and systemd."""
