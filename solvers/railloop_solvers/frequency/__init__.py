"""How many trains of which class run in each period."""
