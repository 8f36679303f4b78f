"""The diagrams of pyETRC and qETRC, in which Chinese timetables circulate: one line and its trains, as JSON."""
