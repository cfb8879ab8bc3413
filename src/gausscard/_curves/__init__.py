"""Fields, curves and their validation. The arithmetic is in C."""
