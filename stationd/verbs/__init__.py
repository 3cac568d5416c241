"""The command table. A verb's docstring and arguments are its entry in the reference."""

from stationd.verbs import general, measuring, memory, steering, tuning

VERBS = [*steering.VERBS, *general.VERBS, *tuning.VERBS, *memory.VERBS, *measuring.VERBS]
