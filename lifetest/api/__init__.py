"""The HTTP API under /api/v1/. Its routes and keys are released names: add to them, and rename none."""
