"""The results page: `table.csv` holds each row's command and what it measured."""
