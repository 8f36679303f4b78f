"""The JSON of Netzgrafik-Editor, in which planners draw a clock-face timetable."""
