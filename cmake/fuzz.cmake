# libFuzzer targets. Configure with clang and -DFLOE_SANITIZE=address,undefined.
target_compile_options(floe_engine PRIVATE -fsanitize=fuzzer-no-link)
foreach(target rules text jsonl csv lines)
  add_executable(fuzz_${target} tests/fuzz/entry.c tests/fuzz/targets.c)
  target_compile_definitions(fuzz_${target} PRIVATE FUZZ_TARGET="${target}")
  target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_${target} PRIVATE floe_engine)
endforeach()
