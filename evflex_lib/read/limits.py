"""How large a file may be. The limits lie well above real use, and a file beyond them is refused at once."""

from evflex_lib.errors import EvflexError

#: A CSV file that reaches both of these is read within 12 GB of memory.
MAX_BYTES = 2 * 10**9
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_LINE_BYTES = 1_000_000
MAX_NESTING = 32
MAX_FILES = 20_000

#: Real tables pack to a tenth or so. Beyond 50 MB, nothing may unpack to more than this many times its size.
MAX_PACKING = 200


def within(amount: float, limit: int, what: str) -> None:
    """Refuse an amount that is over its limit."""
    if amount > limit:
        raise EvflexError(f"It is over the limit of {limit:,} {what}. Export only the part that you need.")


def unpacked_limit(packed_bytes: int) -> int:
    """The most bytes that a packed file may unpack to."""
    return min(MAX_BYTES, max(50 * 10**6, MAX_PACKING * packed_bytes))
