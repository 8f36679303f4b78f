"""Periodic timetables: one search over an event-activity network, for a case's services and for TimPassLib."""
