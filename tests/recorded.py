"""Model-made records: what the simulator's trains did on some days."""

import datetime

import numpy as np
import pandas as pd

from builders import case, line
from railloop_core.clock import format_time
from railloop_sim.scenario import Scenario


def busy_line(trains=30, every=4, **parts):
    """Trains follow each other over ABCDE with a minute to spare, and can make up a minute on each section."""

    def calls(start):
        times = [start + 660 * at for at in range(5)]
        stops = (
            f"{name} {format_time(time - 60)}-{format_time(time)}" for name, time in zip("BCD", times[1:], strict=False)
        )
        return ", ".join([f"A {format_time(start)}", *stops, f"E {format_time(times[-1] - 60)}"])

    timetable = {f"t{number}": calls(6 * 3600 + 60 * every * number) for number in range(trains)}
    rules = {"headway": {"departure": 3, "arrival": 3}}
    return case(timetable, "ABCDE", sections=line("ABCDE", 9), rules=rules, **parts)


def write_records(file, made, days, seed=0):
    scenario = Scenario(made)
    moves, frames = scenario.moves, []
    train = moves.timetable.train
    for day in range(days):
        as_run = scenario.day(seed, day)[0].as_run
        is_cancelled = as_run.cancelled[train]
        frame = {
            "date": datetime.date(2026, 1, 1) + datetime.timedelta(day),
            "train": np.array(moves.timetable.trains)[train],
            "station": np.array(moves.network.names)[moves.station],
            "cancelled": is_cancelled.astype(int),
        }
        for event, lacks in (("arrival", moves.is_first), ("departure", moves.is_last)):
            frame[f"planned_{event}"] = np.where(lacks, "", list(map(format_time, getattr(moves, event))))
            frame[f"actual_{event}"] = np.where(
                lacks | is_cancelled, "", list(map(format_time, getattr(as_run, event)))
            )
        frames.append(pd.DataFrame(frame))
    pd.concat(frames).to_csv(file, index=False)
    return file
