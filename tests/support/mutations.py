"""Damaged copies of good files, for hypothesis."""

from hypothesis import strategies as st


@st.composite
def mutations(draw, samples, insertions=()):
    """One of the samples, with a few spans replaced by noise, an insertion or another span."""
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start, source = (draw(st.integers(0, len(data))) for _ in range(2))
        size = draw(st.sampled_from([0, 1, 1, 1, 2, 8, 40, len(data)]))
        pieces = [b"", data[source : source + size], *insertions]
        piece = draw(st.binary(min_size=1, max_size=2) | st.sampled_from(pieces))
        data = data[:start] + piece + data[start + size :]
    return data
