"""results.db: schema, migrations, writing, queries."""
