"""What the station can be told to do: each folder has its verbs beside their procedures."""
