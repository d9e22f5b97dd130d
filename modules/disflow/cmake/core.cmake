# The C core's sources and their flags, for both builds.

# Sets DISFLOW_CORE_SOURCES. Only the kernel files get an instruction set, so the binary is portable.
macro(disflow_list_core)
  set(core "${CMAKE_CURRENT_SOURCE_DIR}/core")
  file(GLOB DISFLOW_CORE_SOURCES CONFIGURE_DEPENDS "${core}/*/*.c")
  list(FILTER DISFLOW_CORE_SOURCES EXCLUDE REGEX "/kernels/for_[a-z0-9]+\\.c$")
  set(common "-I${core}" -std=c11 -D_POSIX_C_SOURCE=200809L -fno-fast-math -fno-math-errno)
  set_source_files_properties(${DISFLOW_CORE_SOURCES} PROPERTIES COMPILE_OPTIONS "${common};-ffp-contract=off")

  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
  set(instruction_sets scalar)
  include(CheckSymbolExists)
  check_symbol_exists(__x86_64__ "" DISFLOW_FOR_X86_64)
  check_symbol_exists(__aarch64__ "" DISFLOW_FOR_AARCH64)
  if(DISFLOW_FOR_X86_64)
    list(APPEND instruction_sets avx2 avx512)
  elseif(DISFLOW_FOR_AARCH64)
    list(APPEND instruction_sets neon)
  endif()
  foreach(name IN LISTS instruction_sets)
    list(APPEND DISFLOW_CORE_SOURCES "${core}/kernels/for_${name}.c")
    set_source_files_properties("${core}/kernels/for_${name}.c" PROPERTIES COMPILE_OPTIONS
      "${common};-fno-trapping-math;-ffp-contract=fast;${flags_${name}}")
  endforeach()
endmacro()
