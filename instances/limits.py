"""How large input may be. Each limit is far above what real shops need, and keeps a stray file from using up memory."""

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 128 * 2**20
ROWS = 250_000
CELLS = 2_500_000
SHEET_REACH = 10_000_000
PERIODS = 1_000
FLOOR_SQUARES = 250_000
COPIES = 1_000
CELL_COUNT = 10_000
TEXT_LENGTH = 30_000
MAGNITUDE = 1e15
PROBLEMS = 1_000
