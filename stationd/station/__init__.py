"""The machinery under every antenna: configuration, devices, interlock, jobs and commands."""
