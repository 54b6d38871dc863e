"""A Report in each format. There is no arithmetic here."""
