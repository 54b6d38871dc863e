from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from lifetest.home import bundled
from reports.archive import hooks, tables
from reports.database import borrowed


def test_the_migrations_build_exactly_the_archives_tables(db):
    def ours(name, kind, parents):
        return kind != "table" or name.startswith("archive_")

    with borrowed() as link:
        context = MigrationContext.configure(link, opts={"include_name": ours})

        assert compare_metadata(context, tables.metadata) == []
    assert set(hooks.TABLES) == set(tables.metadata.tables)


def test_the_file_names_are_the_revisions_in_order(db):
    revisions = [script.revision for script in ScriptDirectory(str(bundled("migrations"))).walk_revisions()]

    assert hooks.known() == revisions[::-1]
    assert hooks.applied() == revisions[0]
