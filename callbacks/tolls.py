"""Add tolls to the cost of driving: a bridge that is paid both ways, and a charge for entering the center.

    xroute run scenarios/store-transfers.toml --callbacks callbacks/tolls.py

The tolls are made up. Give yours in the unit of the other costs, which here is one km of driving.
"""

WEST_BANK = {"S05", "S18", "S19", "S20", "S21"}
BRIDGE_TOLL = 12.0
CHARGE_ZONE = {"S01", "S02", "S03", "S04"}
ENTRY_CHARGE = 20.0


def arc_cost(origin, target, distance):
    crosses_river = (origin.id in WEST_BANK) != (target.id in WEST_BANK)
    enters_zone = target.id in CHARGE_ZONE and origin.id not in CHARGE_ZONE
    return distance + (BRIDGE_TOLL if crosses_river else 0) + (ENTRY_CHARGE if enters_zone else 0)
