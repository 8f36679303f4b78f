"""From demand on any network to named services: their ends, ways, stops, intervals and train lengths."""
