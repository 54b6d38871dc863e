"""Life-test records for a reliability lab."""

__version__ = "0.1.0"
