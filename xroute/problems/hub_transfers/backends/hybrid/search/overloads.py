"""The price of a load beyond a vehicle's capacity, which lets a search pass between solutions with full vehicles."""

import math

MOST_ORDERS = 400
"""With more, some route or other would nearly always be overloaded, so capacity is a hard rule."""
FIRST, LEAST, MOST = 5.0, 0.2, 200.0
"""In mean legs for an order of the mean quantity. Under the least, whole routes would dissolve.

An overload that outlasts the most is saving a huge fixed cost or penalty, so capacity becomes a hard rule for good.
"""
OVERLOADED_SHARE = 0.6  # of the time, at which the price stays level
PACE = 5e-4  # the price changes by a few percent in a hundred iterations
STUCK = 500  # it rises faster for every so many overloaded iterations in a row


class OverloadPrice:
    def __init__(self) -> None:
        self.price, self.streak = FIRST, 0

    def after(self, iterations: int, overloaded: bool) -> float:
        """It rises while there is an overload, and falls while there is none."""
        self.streak = self.streak + iterations if overloaded else 0
        change = PACE * iterations * max(1, self.streak / STUCK) * (overloaded - OVERLOADED_SHARE)
        self.price = max(self.price * math.exp(min(change, 1)), LEAST)
        return self.price
