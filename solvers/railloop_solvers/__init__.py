"""The four solvers. Private: use the `railloop` package."""
