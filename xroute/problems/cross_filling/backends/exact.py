"""The ``exact`` backend: the steps of ``hybrid``, with most of the run open to the proof."""

from functools import partial

from xroute.problems.cross_filling.backends import hybrid
from xroute.problems.interface import Backend

ENUMERATION_SHARE = 0.85

BACKEND = Backend(partial(hybrid.solve, enumeration_share=ENUMERATION_SHARE), hybrid.warm_up)
