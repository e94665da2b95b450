file(GLOB_RECURSE sources "${CMAKE_CURRENT_LIST_DIR}/*.c")
idf_component_register(
  SRCS ${sources}
  PRIV_INCLUDE_DIRS "."
  PRIV_REQUIRES esp_timer esp_wifi mbedtls
)

# The linker sends the runtime's calls of these functions to the bridge, so the runtime needs no patch.
set(wrapped
  esp_timer_create
  tim_get_micros
  jd_aes_ccm_encrypt
  jd_aes_ccm_decrypt
  jd_status_handle_packet
  jd_wifi_disconnect
  jd_tcpsock_is_available
  jd_tcpsock_new
  jd_tcpsock_write
  jd_tcpsock_close
  jd_tcpsock_process
  jd_wifi_start_scan
  jd_wifi_connect
  jd_settings_get_large
  jd_settings_prep_large
  devs_panic_handler
)
foreach(name IN LISTS wrapped)
  # --undefined pulls in the wrapper and the original, wherever this archive comes on the link line.
  target_link_libraries(${COMPONENT_LIB} INTERFACE
    "-Wl,--wrap=${name}" "-Wl,--undefined=__wrap_${name}" "-Wl,--undefined=${name}")
endforeach()
