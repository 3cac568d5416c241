"""Wire protocols, by the name that a station file gives as `driver`."""

from drivers.capabilities import Driver
from drivers.gs232 import Gs232
from drivers.kat500 import Kat500
from drivers.kmtronic import KmTronic
from drivers.lp100a import Lp100a
from drivers.rigctld import Rigctld

DRIVERS: dict[str, type[Driver]] = {
    "gs232a": Gs232,
    "gs232b": Gs232,
    "kat500": Kat500,
    "kmtronic": KmTronic,
    "lp100a": Lp100a,
    "rigctld": Rigctld,
}
