"""Limits on input and work. docs/files.md states them for users."""

MAX_FILE_BYTES = 256 * 2**20
MAX_TYPES = 24
MAX_AGENTS = 1_000_000
MAX_ITEMS = 1_000_000
MAX_SUPPLY = 10**12
MAX_NAME_LENGTH = 1_000
MAX_NESTING = 100
MAX_DIGITS = 100_000
# Shares are kept over one denominator, so memory is its length times the number of distinct shares.
MAX_TOTAL_DIGITS = 1_000_000_000
MAX_LISTED_BUNDLES = 2_000_000
MAX_LISTED_SHARES = 2_000_000
DEFAULT_TIME_LIMIT = 60.0
