"""The driver of our card's native application. docs/reference/card-commands.md has the protocol."""
