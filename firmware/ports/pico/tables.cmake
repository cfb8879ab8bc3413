# The curves whose base point gets a table, unless GAUSSCARD_TABLES names others.
set(usual_tables "all")
