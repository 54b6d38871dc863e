"""Alembic's entry point. `lifetest migrate` lends it Django's connection, inside Django's transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
