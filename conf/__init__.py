"""Hydra's config files, installed as `har.conf`."""
