"""Elliptic-curve tokens over GF(2^m), optimal normal bases included."""
