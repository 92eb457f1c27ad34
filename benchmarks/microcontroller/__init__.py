"""The exported C: how well it agrees with the stream, and what it needs of a Cortex-M4."""
