from itertools import pairwise

from hypothesis import given, seed, settings
from hypothesis import strategies as st


def seeded(*strategies, examples=50):
    """`given`, with the same examples on every run."""
    options = settings(max_examples=examples, deadline=None, database=None)
    return lambda test: seed(6)(options(given(*strategies)(test)))


CUTS = st.lists(st.integers(0, 10_000), max_size=6)


def in_pieces(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[start:end] for start, end in pairwise(edges)]


def flipped(data, bit):
    damaged = bytearray(data)
    damaged[bit // 8 % len(data)] ^= 1 << bit % 8
    return bytes(damaged)
