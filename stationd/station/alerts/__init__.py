"""Sends chosen notices to a phone.

`ledger` decides what to say and when, `service` paces and retries, and `courier` has
`apprise_child` deliver it.
"""

from stationd.station.alerts.service import Alerts

__all__ = ["Alerts"]
