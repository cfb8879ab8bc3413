"""PEM, DER and JSON forms of curves, keys and signatures."""
