# The C core's sources and their flags, for both builds.

# Sets DISFLOW_CORE_SOURCES. Only the kernel files get an instruction set, so the binary is portable.
macro(disflow_list_core)
  set(core "${CMAKE_CURRENT_SOURCE_DIR}/core")
  file(GLOB_RECURSE DISFLOW_CORE_SOURCES CONFIGURE_DEPENDS "${core}/*.c")
  list(FILTER DISFLOW_CORE_SOURCES EXCLUDE REGEX "/kernels/for_[a-z0-9]+\\.c$")
  set(common "-I${core}" -std=c11 -D_POSIX_C_SOURCE=200809L -D_FILE_OFFSET_BITS=64 -fno-fast-math -fno-math-errno)
  set_source_files_properties(${DISFLOW_CORE_SOURCES} PROPERTIES COMPILE_OPTIONS "${common};-ffp-contract=off")

  set(flags_scalar -DDF_NO_UNROLL) # the reference: unrolled, it compiles slower than all the rest
  set(flags_sse4 -msse4.1)
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
  set(instruction_sets scalar)
  include(CheckSymbolExists)
  check_symbol_exists(__x86_64__ "" DISFLOW_FOR_X86_64)
  check_symbol_exists(__aarch64__ "" DISFLOW_FOR_AARCH64)
  check_symbol_exists(__ARM_PCS_VFP "" DISFLOW_FOR_ARM_HARD_FLOAT)
  if(DISFLOW_FOR_X86_64)
    list(APPEND instruction_sets sse4 avx2 avx512)
  elseif(DISFLOW_FOR_AARCH64)
    list(APPEND instruction_sets neon)
  elseif(DISFLOW_FOR_ARM_HARD_FLOAT)
    list(APPEND instruction_sets neon)
    # NEON has no denormals here, so GCC uses it for floats only if told that this is fine.
    set(flags_neon -march=armv7-a -mfpu=neon -funsafe-math-optimizations -fno-associative-math -fno-reciprocal-math -fsigned-zeros)
    set_source_files_properties("${core}/kernels/choice.c" PROPERTIES COMPILE_DEFINITIONS DF_HAS_NEON_32)
  endif()
  foreach(name IN LISTS instruction_sets)
    list(APPEND DISFLOW_CORE_SOURCES "${core}/kernels/for_${name}.c")
    set_source_files_properties("${core}/kernels/for_${name}.c" PROPERTIES COMPILE_OPTIONS
      "${common};-fno-trapping-math;-ffp-contract=fast;${flags_${name}}")
  endforeach()
endmacro()

# Sets stereo_module to the module of that OpenCV that holds cv::StereoMatcher.
macro(disflow_stereo_module major_version)
  if(${major_version} LESS 5)
    set(stereo_module opencv_calib3d)
  else()
    set(stereo_module opencv_stereo)
  endif()
endmacro()
