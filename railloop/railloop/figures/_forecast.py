"""A calibration's forecast beside the facts."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railloop.figures._axes import amount_axis, name_axis
from railloop.figures._style import AMBER, BLUE, FAINT, GREY, INK, PALE_BLUE, finish
from railloop_core.calibration import Calibration
from railloop_core.errors import InputError

_VIEWS = ("distribution", "train", "station", "hour", "day")
_RECORDED, _MODEL, _OWN_MEAN, _ONE_MEAN = "Recorded", "Model", "Each train's earlier mean", "One mean"
_MINUTES_SHOWN = 30
_HOUR_EMS, _DATE_EMS = 4, 8


def plot_forecast(
    ax: Axes, calibration: Calibration, by: Literal["distribution", "train", "station", "hour", "day"] = "train"
) -> None:
    """The lateness that was forecast for a calibration's later days, and that which was recorded.

    Args:
        ax: The axes to draw on.
        calibration: What `railloop.calibrate` returned.
        by: A dot for each train or station; a line over the hours or the days; or the distribution of all arrivals.
    """
    if by not in _VIEWS:
        raise InputError(f"a forecast is drawn by {', '.join(_VIEWS)}, not by {by!r}")
    table = calibration.tables["forecast_distribution" if by == "distribution" else f"forecast_by_{by}"]
    if table.empty:
        raise InputError(f"the calibration has no forecast by {by}")
    {"distribution": _distribution, "hour": _by_hour, "day": _by_day}.get(by, _dots)(ax, table)


def _distribution(ax: Axes, table: pd.DataFrame) -> None:
    shown = table[table["minutes"] <= _MINUTES_SHOWN]
    lines = {
        _RECORDED: ("recorded", INK, "-"),
        _MODEL: ("model", BLUE, "-"),
        "The earlier days": ("earlier", AMBER, "--"),
    }
    legend = {
        label: ax.plot(shown["minutes"], shown[column], color=colour, linestyle=style)[0]
        for label, (column, colour, style) in lines.items()
    }
    ax.set(xlim=(0, _MINUTES_SHOWN), ylim=(0, 1.01), ylabel="Arrivals at most this late")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    amount_axis(ax.xaxis, "Lateness at the destination (min)", whole=True)
    finish(ax, legend)


def _dots(ax: Axes, table: pd.DataFrame) -> None:
    """A dot's area follows its number of arrivals, so that a mean of few catches the eye less."""
    sizes = 3 + 15 * table["arrivals"] / table["arrivals"].max()
    legend = {
        _OWN_MEAN: ax.scatter(table["recorded"], table["train_mean"], sizes, color=AMBER, alpha=0.6, linewidths=0),
        _MODEL: ax.scatter(table["recorded"], table["model"], sizes, color=BLUE, alpha=0.8, linewidths=0),
        _ONE_MEAN: ax.axhline(table["overall_mean"].iloc[0], color=GREY, linestyle="--", zorder=0),
    }
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.6, zorder=0)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    amount_axis(ax.xaxis, "Recorded mean lateness (min)")
    amount_axis(ax.yaxis, "Forecast (min)")
    finish(ax, legend, grid="xy")


def _by_hour(ax: Axes, table: pd.DataFrame) -> None:
    hours = [int(hour.partition(":")[0]) for hour in table["hour"]]
    legend = {
        _RECORDED: ax.plot(hours, table["recorded"], "o-", color=INK, markersize=3)[0],
        _MODEL: ax.plot(hours, table["model"], "o-", color=BLUE, markersize=3)[0],
        _OWN_MEAN: ax.plot(hours, table["train_mean"], color=AMBER, zorder=1)[0],
        _ONE_MEAN: ax.axhline(table["overall_mean"].iloc[0], color=GREY, linestyle="--", zorder=1),
    }
    name_axis(ax.xaxis, hours, table["hour"].tolist(), _HOUR_EMS)
    ax.set_xlabel("Hour of the planned arrival")
    ax.set_ylim(bottom=0)
    amount_axis(ax.yaxis, "Mean lateness (min)")
    finish(ax, legend)


def _by_day(ax: Axes, table: pd.DataFrame) -> None:
    days, model = np.arange(len(table)), table.iloc[0]
    legend = {
        _RECORDED: ax.plot(days, table["recorded"], "o", color=INK, markersize=3.5)[0],
        _MODEL: ax.axhline(model["model"], color=BLUE),
        "Nine simulated days in ten": ax.axhspan(
            model["model_low"], model["model_high"], facecolor=FAINT, edgecolor=PALE_BLUE, zorder=0
        ),
        _ONE_MEAN: ax.axhline(model["overall_mean"], color=GREY, linestyle="--"),
    }
    name_axis(ax.xaxis, days, table["date"].tolist(), _DATE_EMS)
    ax.set_xlabel("Date")
    ax.set_ylim(bottom=0)
    amount_axis(ax.yaxis, "Mean lateness (min)")
    finish(ax, legend)
