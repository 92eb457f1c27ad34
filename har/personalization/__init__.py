"""Tuning a general model to one person, and measuring how much that helps."""
