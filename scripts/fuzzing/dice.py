"""Seeded choices."""

import random
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def among(self, *choices: T) -> T:
        return self.choice(choices)

    def one_of(self, *makers: tuple[float, Callable[[], T]]) -> T:
        """Calls one of the makers, chosen by weight."""
        point = self.random() * sum(weight for weight, _ in makers)
        for weight, make in makers:
            point -= weight
            if point < 0:
                return make()
        raise ValueError("every weight is zero")

    def several(self, least: int, most: int, make: Callable[[], T]) -> list[T]:
        return [make() for _ in range(self.randint(least, most))]

    def perhaps(self, probability: float, make: Callable[[], T]) -> list[T]:
        return [make()] if self.chance(probability) else []
