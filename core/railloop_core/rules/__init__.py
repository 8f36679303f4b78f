"""The validator: one module for each family of rules."""
