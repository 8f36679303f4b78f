"""The unit of work, and what each step of a search or a simulation costs in it.

One unit is what a core of the machine in docs/benchmarks.md does in a second. Unlike a second, it is counted and not
measured, so it is the same on every machine and under any load. The costs are estimates, good to a small factor.
"""

from typing import Final


class Work:
    """Each is the work of one step, for each unit of the size that its comment names."""

    # One of CP-SAT's deterministic seconds.
    CP_SAT: Final = 1.0
    # Building a program and handing it to a solver, for each coefficient; an iteration of simplex, for each row.
    COEFFICIENT: Final = 1e-5
    SIMPLEX_ITERATION: Final = 1e-7
    # Branch and bound: the root, for each row and coefficient; any other node, for each row.
    ROOT: Final = 5e-8
    BRANCH: Final = 1e-5

    # A step of annealing, besides its moves.
    STEP: Final = 1e-5
    # Moves of annealing. Of a line plan, for each pair of stations.
    LINE_MOVE: Final = 4e-7
    # Of services, for each period.
    SERVICE_MOVE: Final = 1e-4
    # Of a periodic timetable, without and with the day that it gives; and routing its passengers, for each arc and destination.
    PERIODIC_MOVE: Final = 1e-6
    PERIODIC_DAY_MOVE: Final = 1e-5
    ROUTING_ARC: Final = 2e-8
    # Setting up a round of its moves.
    ROUND: Final = 1e-3
    # Of reinsertion, for each call of all trains.
    REINSERTION_MOVE: Final = 5e-7
    # Of retiming, for each call that it moves.
    RETIMING_MOVE: Final = 3e-6
    # Of a circulation.
    SWAP: Final = 3e-8
    # A member of a genetic algorithm's generation, for each gene; a move that tabu search weighs.
    GENE: Final = 1e-6
    TABU_NEIGHBOUR: Final = 1e-8
    # Turning orders of trains into a timetable, for each train and section.
    DECODED_RUN: Final = 1e-6

    # A simulated day: for each call, for the choice of one destination at one call, and for each passenger.
    DAY_CALL: Final = 6e-7
    DAY_CHOICE: Final = 5e-8
    DAY_PASSENGER: Final = 2e-8
    # Setting up a case to solve, check or simulate it, for each call.
    SET_UP_CALL: Final = 3e-5
