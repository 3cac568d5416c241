"""What stationd does unasked: following, alarms, the schedule and parking."""
