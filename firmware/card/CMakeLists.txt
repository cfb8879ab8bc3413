add_library(gc_card STATIC
  apdu.c backup.c card.c channel.c commands.c create.c curves.c domains.c keys.c manage.c
  operations.c pins.c scp03.c session.c text.c tlv.c token.c
  store/index.c store/layout.c store/mount.c store/write.c
)
target_link_libraries(gc_card PUBLIC gc_kernels)

option(GAUSSCARD_PIV "Build the PIV application" ON)
if(GAUSSCARD_PIV)
  target_compile_definitions(gc_card PUBLIC GC_WITH_PIV)
  add_subdirectory(piv)
endif()
