"""From a place, locator, callsign or country to a bearing."""
