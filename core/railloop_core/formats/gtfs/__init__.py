"""Reading a GTFS feed for one date."""
