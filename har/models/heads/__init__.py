"""One classifier per file. `heads` names the files."""
