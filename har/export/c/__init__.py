"""A whole model as C. Each stage is a file in `templates/stages`, with the numbers of its Python twin."""
