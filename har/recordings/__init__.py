"""Recordings: reading them from files, and cutting them into windows."""
