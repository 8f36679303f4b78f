"""The public functions, which `railloop` itself exports."""
