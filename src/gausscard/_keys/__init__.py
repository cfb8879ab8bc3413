"""Public and private keys."""
