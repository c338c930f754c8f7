# floe-bench.
find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(FATAL_ERROR "floe-bench needs Google Benchmark: on Debian, install libbenchmark-dev, or pass -DFLOE_BENCH=OFF")
endif()
file(GLOB_RECURSE sources CONFIGURE_DEPENDS bench/*.c bench/*.cpp)
floe_add_program(floe_bench floe-bench ${sources})
target_include_directories(floe_bench PRIVATE ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(floe_bench PRIVATE benchmark::benchmark)
target_compile_definitions(floe_bench PRIVATE
  FLOE_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION} ${CMAKE_SYSTEM_PROCESSOR}")
add_dependencies(floe_bench floe_program)

# The built-in peers, as pairs of a file's name and its text.
file(GLOB_RECURSE peer_files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/examples/peers examples/peers/*)
set(pairs "")
foreach(name ${peer_files})
  floe_embed(${PROJECT_SOURCE_DIR}/examples/peers/${name} text)
  string(APPEND pairs " {\"${name}\", \"${text}\"},")
endforeach()
file(GENERATE OUTPUT generated/peer_files.h CONTENT "#define PEER_FILES${pairs}\n")
