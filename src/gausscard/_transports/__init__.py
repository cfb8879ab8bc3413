"""Ways to carry APDUs to a card, and the layers that stack on them."""
