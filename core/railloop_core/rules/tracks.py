"""tracks: never more trains at a station than it has platform tracks, and no train on a track that is not there."""

from collections.abc import Iterator

from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.pairs import already_there, meeting_pairs
from railloop_core.rules.reporting import Mismatch, finding_at, severity
from railloop_core.rules.running_tracks import check_stated_tracks
from railloop_core.rules.stays import stays_of


def check_tracks(moves: Movements) -> Iterator[Finding]:
    yield from check_stated_tracks(moves)
    if moves.tracks.any():
        yield from _at_stations(moves)


def _at_stations(moves: Movements) -> Iterator[Finding]:
    tracks, stays = moves.tracks, stays_of(moves)
    holding = stays.calls[((tracks > 0) & (stays.until > stays.start))[stays.calls]]
    held = already_there(*meeting_pairs(holding, moves.track_group, stays.start, stays.until), at_least=tracks)
    for call, there in sorted(held.items()):
        train, place = moves.train_name(call), moves.station_name(call)
        others = ", ".join(map(moves.train_name, there))
        side = "" if moves.at_loop[call] else " down" if moves.is_down[call] else " up"
        message = f"{train} finds no free track at {place}: it has {tracks[call]}{side}, held by {others}"
        figures, level = Mismatch(required=int(tracks[call]), actual=len(there) + 1), severity(moves, call, *there)
        yield finding_at(
            moves, "tracks", call, message, **figures, other=there[-1], level=level, time=stays.start[call]
        )
