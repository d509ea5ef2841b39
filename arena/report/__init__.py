"""Results as people and programs read them: tables, records, HTML and figures."""
