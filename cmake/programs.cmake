# The floe command, and what it shares with floe-bench and the tests.
function(floe_embed file variable)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" text "${text}")
  set(${variable} "${text}" PARENT_SCOPE)
endfunction()

floe_embed(${PROJECT_SOURCE_DIR}/examples/bank.floe bank)
floe_embed(${PROJECT_SOURCE_DIR}/examples/bank-propositional.floe propositional)
floe_embed(${PROJECT_SOURCE_DIR}/bench/general.floe general)
floe_embed(${PROJECT_SOURCE_DIR}/bench/shapes.floe shapes)
file(GENERATE OUTPUT generated/example_rules.h CONTENT
  "#define BANK_RULES \"${bank}\"\n#define BANK_PROPOSITIONAL_RULES \"${propositional}\"\n#define GENERAL_RULES \"${general}\"\n#define SHAPES_RULES \"${shapes}\"\n")

set(CMAKE_INTERPROCEDURAL_OPTIMIZATION ${FLOE_LTO})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c gen/*.c monpoly/*.c program/*.c why/*.c)
list(FILTER sources EXCLUDE REGEX "/cli/commands/main\\.c$")
if(FLOE_NATS)
  pkg_check_modules(FLOE_NATS_CLIENT QUIET libnats>=3.4)
endif()
if(FLOE_NATS AND FLOE_NATS_CLIENT_FOUND)
  file(GLOB broker CONFIGURE_DEPENDS broker/*.c)
  list(FILTER sources EXCLUDE REGEX "/cli/nats/absent\\.c$")
  add_library(floe_commands STATIC ${sources} ${broker})
  # It is loaded at run time, by the name that linking would have recorded.
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" FLOE_NATS_ABI ${FLOE_NATS_CLIENT_VERSION})
  target_include_directories(floe_commands SYSTEM PUBLIC ${FLOE_NATS_CLIENT_INCLUDE_DIRS})
  set_source_files_properties(broker/libnats.c PROPERTIES COMPILE_DEFINITIONS
    "FLOE_NATS_LIBRARY=\"libnats.so.${FLOE_NATS_ABI}\";FLOE_NATS_DIRECTORY=\"${FLOE_NATS_CLIENT_LIBDIR}\"")
  target_link_libraries(floe_commands PUBLIC ${CMAKE_DL_LIBS})
else()
  message(STATUS "floe is built without NATS; on Debian, it needs libnats-dev")
  list(FILTER sources EXCLUDE REGEX "/cli/nats/")
  add_library(floe_commands STATIC ${sources} cli/nats/absent.c)
endif()
# These two are loaded at run time as well.
floe_require(FLOE_CURL libcurl>=7.62 libcurl4-openssl-dev)
floe_require(FLOE_HTTPD libmicrohttpd>=0.9.71 libmicrohttpd-dev)
target_include_directories(floe_commands SYSTEM PRIVATE ${FLOE_CURL_INCLUDE_DIRS} ${FLOE_HTTPD_INCLUDE_DIRS})
set_source_files_properties(cli/alerts/http.c cli/run/metrics_server.c PROPERTIES COMPILE_DEFINITIONS
  "FLOE_CURL_DIRECTORY=\"${FLOE_CURL_LIBDIR}\";FLOE_HTTPD_DIRECTORY=\"${FLOE_HTTPD_LIBDIR}\"")
target_include_directories(floe_commands PRIVATE ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(floe_commands PUBLIC floe_engine)

# Only programs take jemalloc: a library must leave its host's allocator alone.
function(floe_add_program name output)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES OUTPUT_NAME ${output})
  if(FLOE_JEMALLOC)
    target_link_libraries(${name} PRIVATE PkgConfig::FLOE_JEMALLOC_LIBRARY)
  endif()
  target_link_libraries(${name} PRIVATE floe_commands)
endfunction()

if(FLOE_JEMALLOC)
  floe_require(FLOE_JEMALLOC_LIBRARY jemalloc libjemalloc-dev)
endif()
floe_add_program(floe_program floe cli/commands/main.c)
