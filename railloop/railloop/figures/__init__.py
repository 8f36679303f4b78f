"""Figures. Each function draws on the matplotlib axes that it is given, and raises InputError if it lacks the data."""

from railloop.figures._comparison import plot_comparison
from railloop.figures._delays import plot_delays
from railloop.figures._forecast import plot_forecast
from railloop.figures._frequency import plot_frequency
from railloop.figures._load import plot_load
from railloop.figures._network import plot_network_load, plot_services
from railloop.figures._progress import plot_progress
from railloop.figures._rounds import plot_rounds
from railloop.figures._section_load import plot_section_load
from railloop.figures._stops import plot_stops
from railloop.figures._time_distance import plot_time_distance
from railloop.figures._tracks import plot_tracks
from railloop.figures._trade_off import plot_trade_off
from railloop.figures._units import plot_units
from railloop.figures._waits import plot_waits

__all__ = [
    "plot_comparison",
    "plot_delays",
    "plot_forecast",
    "plot_frequency",
    "plot_load",
    "plot_network_load",
    "plot_progress",
    "plot_rounds",
    "plot_section_load",
    "plot_services",
    "plot_stops",
    "plot_time_distance",
    "plot_tracks",
    "plot_trade_off",
    "plot_units",
    "plot_waits",
]
