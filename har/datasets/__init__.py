"""One file per dataset: where its recordings are and what they mean."""
