"""Results in plain words, for the report and the command line."""
