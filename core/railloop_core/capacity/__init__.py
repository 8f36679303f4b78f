"""How much of its stations and sections a timetable uses."""
