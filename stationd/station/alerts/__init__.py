"""Sends chosen notices to a phone.

`outbox` decides what to say and when, `service` paces and retries, and `delivery` has
`apprise_child` deliver it.
"""

from stationd.station.alerts.service import Alerts

__all__ = ["Alerts"]
