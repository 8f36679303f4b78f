"""The model, its file formats and the validator. Private: use the `railloop` package."""
