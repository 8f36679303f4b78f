"""What the API's functions work out from finished plans and from records."""
