"""The delay model, laid on a timetable and drawn for each day."""
