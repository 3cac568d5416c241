"""What every layer uses: failures, tasks, signals, jobs, clocks, and reading users' text."""
