"""blocks: never more trains on a running track than it has blocks."""

from collections.abc import Iterator

from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.conflicts import are_timed, crowds_in_sections
from railloop_core.rules.reporting import finding_in
from railloop_core.rules.running_tracks import running_tracks


def check_blocks(moves: Movements) -> Iterator[Finding]:
    for crowd in crowds_in_sections(moves, moves.leading_hops):
        tracks, hop = running_tracks(moves), crowd.hops[-1]
        together = [other for other in crowd.hops if tracks.taken[other] == tracks.taken[hop]]
        if len(together) <= crowd.blocks:
            continue
        *ahead, train = map(moves.train_name, together)
        level, remark = tracks.judge(moves, together, is_certain=are_timed(moves, together))
        place, room = moves.section_name(hop), "1 block" if crowd.blocks == 1 else f"{crowd.blocks} blocks"
        still = f"{', '.join(ahead)} {'is' if len(ahead) == 1 else 'are'} still in it"
        message = f"{train} enters {place} while {still}; the track has {room}{remark}"
        other, count = together[-2], len(together)
        yield finding_in(moves, "blocks", hop, message, required=crowd.blocks, actual=count, other=other, level=level)
