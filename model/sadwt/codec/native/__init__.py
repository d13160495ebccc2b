"""How the loops are compiled."""
