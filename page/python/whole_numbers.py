"""Stands in for gmpy2, which has no WebAssembly build. The results are the same, only slower."""

import sys
from fractions import Fraction
from math import lcm
from operator import floordiv

sys.set_int_max_str_digits(0)
mpz, mpq, divexact = int, Fraction, floordiv


def f_mod_2exp(number: int, bits: int) -> int:
    return number & ((1 << bits) - 1)


def pack(fields: list[int], bits: int) -> int:
    return sum(field << (k * bits) for k, field in enumerate(fields))


def unpack(number: int, bits: int) -> list[int]:
    return [f_mod_2exp(number >> shift, bits) for shift in range(0, max(1, number.bit_length()), bits)]


__all__ = ["divexact", "f_mod_2exp", "lcm", "mpq", "mpz", "pack", "unpack"]
