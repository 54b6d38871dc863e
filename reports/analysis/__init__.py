"""What a report says beyond the derating table."""
