# The client is written against p11-kit's header, so that it shares no declaration with the module.
find_path(P11_KIT_HEADERS p11-kit/pkcs11.h PATHS /usr/include/p11-kit-1 NO_CMAKE_FIND_ROOT_PATH)
if(P11_KIT_HEADERS)
  add_executable(module-client client.c)
  target_include_directories(module-client SYSTEM PRIVATE ${P11_KIT_HEADERS})
  target_link_libraries(module-client gc_sim)
  add_dependencies(module-client gausscard-pkcs11)
endif()
