"""The tables in which a study keeps its books: who wore what, time to leave out, and sleep diaries."""
