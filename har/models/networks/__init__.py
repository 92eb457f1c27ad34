"""One network per file. `model.network` names the file."""
