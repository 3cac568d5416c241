"""How a verb is declared, and the one path by which a command reaches it."""

from stationd.station.commands.dispatch import Commands
from stationd.station.commands.received import Received
from stationd.station.commands.verb import Arguments, Verb, VerbList

__all__ = ["Arguments", "Commands", "Received", "Verb", "VerbList"]
