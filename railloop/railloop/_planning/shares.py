"""How a plan's budget is divided among its stages and the loop."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlanShares:
    """Each is the most that a piece of work may take of the budget that is left when it starts."""

    # Choosing services, and timing them.
    services: float = 0.3
    service_timetable: float = 0.5
    # Choosing lines or frequencies by a study's model.
    study: float = 0.6
    # Timing requests. Where railloop chose them, the loop can ask for fewer, and needs the time for that.
    timetable: float = 0.8
    timetable_before_a_loop: float = 0.35
    circulation_before_a_loop: float = 0.4

    # Before a loop, each search plans on this share of the time limit, and proves nothing that takes long.
    draft: float = 0.1
    # In the loop, it plans on this share of that, so that there is time for several trials.
    replanning: float = 0.1
    # A time limit counts as at most so many seconds for this, which keeps the searches finite where there is none.
    longest_limit: float = 3600

    # Of a round: retiming where trains may be reordered, and where they can only settle.
    reordering: float = 0.6
    settling: float = 0.3
    # The days on which plans are compared are fewer if they would take more: by their work, of a draft's; or as measured.
    days_of_a_draft: float = 0.1
    days: float = 0.1
    # A large plan is slow to set up. Its days may take this share of that, or no small gain could be told from chance.
    days_beside_set_up: float = 0.5
    # Kept back for the final figures. Any that take more run over the limit.
    final_figures: float = 0.2


SHARES = PlanShares()
