# The curves whose base point gets a table, unless GAUSSCARD_TABLES names others.
set(usual_tables "sect233k1:7,sect283k1,c2onb239v4,secp256r1")
