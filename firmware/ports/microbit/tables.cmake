# The curves whose base point gets a table in flash, unless GAUSSCARD_TABLES names others.
set(usual_tables "sect233k1:7x2,sect283k1,c2onb239v4,secp256r1")

# Each of these options needs the room of the large table.
if(GAUSSCARD_DSTU OR GAUSSCARD_NTRU OR GAUSSCARD_SECRETS OR GAUSSCARD_EDWARDS)
  string(REPLACE ":7x2" "" usual_tables "${usual_tables}")
endif()
