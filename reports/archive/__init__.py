"""Issued reports: frozen in tables of their own, with no foreign keys into the records."""
