# This chip has room for all that other chips leave out. It is read before the card's own options.
foreach(part PIV_ATTESTATION DSTU SECRETS NTRU RSA EDWARDS)
  option(GAUSSCARD_${part} "Build this part of the card" ON)
endforeach()
add_compile_definitions(GC_NTRU_MAX_DEGREE=1499)
