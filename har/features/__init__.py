"""Representations: torch modules from a batch of windows to what a model reads."""
