"""The day that a periodic pattern gives: its trains, the track that they hold, and the units that work them."""
