"""From bytes to cells: archives, encodings, sheets, headers and the values in cells. Nothing here knows a case."""
