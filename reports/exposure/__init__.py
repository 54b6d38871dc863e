"""From records to device-hours and failures, added up in the database by SQLAlchemy Core."""
