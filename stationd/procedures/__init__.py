"""The longer jobs, one a file. Each reads like the steps that an operator would take."""
