# libfloe, shared and static, and the engine that the project's own programs link.
file(GLOB FLOE_SOURCES CONFIGURE_DEPENDS alloc/*.c engine/*/*.c engine/*/*.cpp)
set(FLOE_INCLUDES ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/engine ${PROJECT_SOURCE_DIR}/engine/include
  ${FLOE_XXHASH_INCLUDE_DIRS})
set(FLOE_LIBRARIES simdjson::simdjson PkgConfig::FLOE_PCRE2 PkgConfig::FLOE_ZLIB PkgConfig::FLOE_ZSTD
  Threads::Threads m)

function(floe_add_engine name kind)
  add_library(${name} ${kind} ${FLOE_SOURCES})
  target_include_directories(${name} PUBLIC ${FLOE_INCLUDES})
  target_link_libraries(${name} PUBLIC ${FLOE_LIBRARIES})
  target_compile_definitions(${name} PRIVATE FLOE_VERSION="${PROJECT_VERSION}")
endfunction()

floe_add_engine(floe_engine STATIC)
set_target_properties(floe_engine PROPERTIES EXCLUDE_FROM_ALL ON INTERPROCEDURAL_OPTIMIZATION ${FLOE_LTO})
