file(GLOB_RECURSE sources "${CMAKE_CURRENT_LIST_DIR}/*.c")
idf_component_register(
  SRCS ${sources}
  PRIV_INCLUDE_DIRS "."
  PRIV_REQUIRES esp_timer esp_wifi mbedtls
)

# The linker sends the runtime's calls of these functions to socket_wrap.c, so the runtime needs no patch.
set(wrapped
  jd_tcpsock_is_available
  jd_tcpsock_new
  jd_tcpsock_write
  jd_tcpsock_close
  jd_tcpsock_process
  jd_wifi_start_scan
  jd_wifi_connect
)
foreach(name IN LISTS wrapped)
  # --undefined pulls the wrapper in even if this archive comes before its callers on the link line.
  target_link_libraries(${COMPONENT_LIB} INTERFACE "-Wl,--wrap=${name}" "-Wl,--undefined=__wrap_${name}")
endforeach()
