"""Sets as the bits of integers, in compiled code."""

from typing import Any

from bounds.compiling.decorators import inlined


@inlined
def bit_count(bits: Any) -> int:
    """Of a number below 2**32."""
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


@inlined
def lowest_bit(bits: Any) -> int:
    """Its place, in a number from 1 up to 2**32."""
    return bit_count((bits & -bits) - 1)
