"""Windows: their store, their splits and their batches."""
