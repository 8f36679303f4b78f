"""How much input railloop takes. Each limit lies well above a national railway's day; docs/formats.md states them."""

MEGABYTE = 2**20
MOST_FILE_BYTES = 1024 * MEGABYTE
MOST_UNPACKED_BYTES = 2048 * MEGABYTE
MOST_WORKBOOK_BYTES = 256 * MEGABYTE
MOST_WORKBOOK_SECONDS = 120
MOST_ZIPPED_FILES = 10_000
# Real tables shrink by 30 times at most. Files under the floor are harmless however well they pack.
MOST_PACKING_RATIO = 200
PACKING_RATIO_FLOOR = 32 * MEGABYTE

MOST_ROWS = 20_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 250_000_000
# Grids and matrices are read cell by cell.
MOST_GRID_CELLS = 10_000_000

MOST_TRAINS = 200_000
MOST_CALLS = 10_000_000
MOST_PASSENGERS = 100_000_000
MOST_CALLS_OF_A_TRAIN = 5_000
# Pairs of trains that are close enough to conflict. Their number can grow as the square of the trains'.
MOST_MEETINGS = 2_000_000
MOST_MEETINGS_OF_A_CALL = 10
MOST_FINDINGS = 1_000_000

# Past this, a list of problems only takes long to make.
MOST_PROBLEMS = 500
MOST_UNITS_IN_A_TRAIN = 20
MOST_RUNNING_TRACKS = 8
