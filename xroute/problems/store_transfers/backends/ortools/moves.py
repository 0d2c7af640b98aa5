"""The local search operators, by OR-Tools' names. A few cheap ones beat its default set by a wide margin."""

PLAIN_MOVES = ("relocate", "exchange", "cross", "two_opt")
PAIR_MOVES = ("light_relocate_pair", "relocate_pair", "exchange_pair")
CHAIN_MOVES = ("relocate_neighbors", "or_opt")
OPTIONAL_MOVES = ("make_active", "make_inactive")
PACKING_MOVES = ("swap_active", "extended_swap_active", "relocate_and_make_active", "node_pair_swap_active")
PLACING_MOVES = ("relocate", "exchange", "swap_active", "relocate_and_make_active", "relocate_pair")
