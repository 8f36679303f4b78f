"""How many trains a day run each service."""
