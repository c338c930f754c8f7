# A program that uses floe: from a git URL if FLOE_URL is set, else as an installed package.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES C)

if(FLOE_URL)
  include(FetchContent)
  FetchContent_Declare(floe GIT_REPOSITORY ${FLOE_URL} GIT_TAG ${FLOE_TAG})
  FetchContent_MakeAvailable(floe)
else()
  find_package(floe 1 REQUIRED)
endif()

add_executable(with_shared ${EXAMPLE})
target_link_libraries(with_shared PRIVATE floe::floe)
add_executable(with_static ${EXAMPLE})
target_link_libraries(with_static PRIVATE floe::static)
