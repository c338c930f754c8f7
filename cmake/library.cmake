# libfloe, shared and static, and the engine that the project's own programs link.
file(GLOB_RECURSE FLOE_SOURCES CONFIGURE_DEPENDS alloc/*.c engine/*.c engine/*.cpp)
set(FLOE_INCLUDES ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/engine ${PROJECT_SOURCE_DIR}/engine/include
  ${FLOE_XXHASH_INCLUDE_DIRS})
set(FLOE_LIBRARIES simdjson::simdjson PkgConfig::FLOE_PCRE2 PkgConfig::FLOE_ZLIB PkgConfig::FLOE_ZSTD
  PkgConfig::FLOE_LZMA BZip2::BZip2 ${FLOE_CCTZ} Threads::Threads ${CMAKE_DL_LIBS} m)

if(FLOE_VECTORSCAN AND FLOE_HS_FOUND)
  # It is loaded at run time, by the name that linking would have recorded.
  string(REGEX MATCH "^[0-9]+" FLOE_HS_ABI ${FLOE_HS_VERSION})
  list(FILTER FLOE_SOURCES EXCLUDE REGEX "/no_vectorscan\\.c$")
  list(TRANSFORM FLOE_HS_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE hs_includes)
  set_source_files_properties(engine/formats/select/vectorscan.c PROPERTIES
    COMPILE_DEFINITIONS "FLOE_VECTORSCAN_LIBRARY=\"libhs.so.${FLOE_HS_ABI}\"" COMPILE_OPTIONS "${hs_includes}")
else()
  message(STATUS "floe is built without Vectorscan; on Debian, it needs libvectorscan-dev")
  list(FILTER FLOE_SOURCES EXCLUDE REGEX "/vectorscan\\.c$")
endif()

function(floe_add_engine name kind)
  add_library(${name} ${kind} ${FLOE_SOURCES})
  target_include_directories(${name} PUBLIC ${FLOE_INCLUDES})
  target_link_libraries(${name} PUBLIC ${FLOE_LIBRARIES})
  target_compile_definitions(${name} PRIVATE FLOE_VERSION="${PROJECT_VERSION}")
endfunction()

floe_add_engine(floe_engine STATIC)
set_target_properties(floe_engine PROPERTIES EXCLUDE_FROM_ALL ON INTERPROCEDURAL_OPTIMIZATION ${FLOE_LTO})

floe_add_engine(floe_objects OBJECT)
set_target_properties(floe_objects PROPERTIES POSITION_INDEPENDENT_CODE ON EXCLUDE_FROM_ALL ON
  EXPORT_COMPILE_COMMANDS OFF)

add_library(floe SHARED $<TARGET_OBJECTS:floe_objects>)
target_link_libraries(floe PRIVATE ${FLOE_LIBRARIES})
target_link_options(floe PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/floe.map)
set_target_properties(floe PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# One object in which all but floe_* is local, so that no inner name can clash with a host's.
set(sealed ${PROJECT_BINARY_DIR}/floe.o)
add_custom_command(OUTPUT ${sealed}
  COMMAND ${CMAKE_LINKER} -r --force-group-allocation -o ${sealed} $<TARGET_OBJECTS:floe_objects>
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=floe_* ${sealed}
  DEPENDS floe_objects $<TARGET_OBJECTS:floe_objects> COMMAND_EXPAND_LISTS VERBATIM)
target_compile_options(floe_objects PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fno-gnu-unique>)
add_library(floe_static STATIC ${sealed})
set_target_properties(floe_static PROPERTIES OUTPUT_NAME floe EXPORT_NAME static LINKER_LANGUAGE C)
# By file: simdjson's target would demand a C++ compiler of a host written in C.
get_target_property(simdjson_file simdjson::simdjson LOCATION)
target_link_libraries(floe_static INTERFACE $<BUILD_INTERFACE:${simdjson_file}> $<INSTALL_INTERFACE:simdjson>
  pcre2-8 z zstd lzma bz2 cctz stdc++ pthread ${CMAKE_DL_LIBS} m)

include(GNUInstallDirs)
foreach(library floe floe_static)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(floe::floe ALIAS floe)
add_library(floe::static ALIAS floe_static)
