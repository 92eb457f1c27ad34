"""Networks, heads, and how they are fitted."""
