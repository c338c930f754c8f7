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
