"""The parts of path validation (RFC 5280, section 6) that `_chain` puts together."""
