"""A case's own tables, read from cells and written back."""
