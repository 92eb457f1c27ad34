"""One file or folder per dataset: where its recordings are and what they mean."""
