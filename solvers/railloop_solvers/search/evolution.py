"""The parameters of a genetic algorithm."""

from typing import NamedTuple

from railloop_core.model.case import Case


class Evolution(NamedTuple):
    population: int
    generations: int
    crossover: float
    mutation: float
    class_crossover: float = 0.0
    class_mutation: float = 0.0

    def as_set_in(self, case: Case) -> "Evolution":
        return self._replace(**case.settings.heuristic.model_dump(include=set(self._fields), exclude_none=True))
