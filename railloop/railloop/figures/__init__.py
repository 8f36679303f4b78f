"""Figures. Each function draws on the matplotlib axes that it is given."""

from railloop.figures._load import plot_load
from railloop.figures._time_distance import plot_time_distance
from railloop.figures._units import plot_units

__all__ = ["plot_load", "plot_time_distance", "plot_units"]
