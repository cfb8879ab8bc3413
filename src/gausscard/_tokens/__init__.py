"""Tokens and their keys: one interface, and a driver for each kind."""
