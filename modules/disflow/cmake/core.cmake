# The C library's sources and their flags, for both builds.

include("${CMAKE_CURRENT_LIST_DIR}/compiler.cmake")

# Sets flags_NAME for each simd/for_NAME.c. A file that is for another architecture is empty.
macro(disflow_choose_kernel_flags)
  disflow_check_target(DISFLOW_IS_X86_64 "defined(__x86_64__)")
  disflow_check_target(DISFLOW_IS_ARM "defined(__arm__) || defined(__aarch64__)")
  disflow_check_target(DISFLOW_MAY_HAVE_NEON
    "defined(__arm__) && defined(__linux__) && defined(__ARM_FP) && !defined(__ARM_NEON)")
  set(flags_scalar -DDF_NO_UNROLL) # the reference: unrolled, it compiles slower than all the rest
  foreach(set IN ITEMS sse4 avx2 avx512 neon)
    set(flags_${set} "")
  endforeach()
  if(DISFLOW_IS_X86_64 OR (APPLE AND NOT DISFLOW_IS_ARM))
    set(flags_sse4 -msse4.1)
    set(flags_avx2 -mavx2 -mfma)
    set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
    if(NOT DISFLOW_IS_X86_64) # a universal build
      foreach(set IN ITEMS sse4 avx2 avx512)
        list(TRANSFORM flags_${set} PREPEND "-Xarch_x86_64;")
        # Xcode runs the compiler once for each architecture.
        list(APPEND flags_${set} -Wno-unused-command-line-argument)
      endforeach()
    endif()
  elseif(DISFLOW_MAY_HAVE_NEON)
    set(flags_neon -march=armv7-a -mfpu=neon)
  endif()
  if(DISFLOW_IS_ARM AND CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # NEON has no denormals here, so GCC uses it for floats only if told that this is fine.
    list(APPEND flags_neon -funsafe-math-optimizations -fno-associative-math -fno-reciprocal-math -fsigned-zeros)
  endif()
endmacro()

# Sets DISFLOW_CORE_SOURCES. Only the kernel files get an instruction set, so the binary is portable.
# All that the core needs is set on its sources, since opencv_world has no target of ours. The
# arguments are further flags.
function(disflow_list_core)
  set(core "${CMAKE_CURRENT_SOURCE_DIR}/core")
  set(uses "${CMAKE_CURRENT_SOURCE_DIR}/uses")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${core}/*.c" "${uses}/*.c")
  set(definitions _POSIX_C_SOURCE=200809L _DEFAULT_SOURCE _FILE_OFFSET_BITS=64)
  if(APPLE) # or else the first would hide sysctl and the count of cores
    list(APPEND definitions _DARWIN_C_SOURCE)
  elseif(WIN32)
    set(definitions _CRT_SECURE_NO_WARNINGS)
  endif()
  if(BUILD_SHARED_LIBS)
    list(APPEND definitions DISFLOW_EXPORTS)
  endif()
  set(common -fno-fast-math -fno-math-errno ${ARGN})
  disflow_spell_flags(flags ${common} -ffp-contract=off)
  set_source_files_properties(${sources} PROPERTIES
    INCLUDE_DIRECTORIES "${core};${CMAKE_CURRENT_SOURCE_DIR}" COMPILE_DEFINITIONS "${definitions}"
    COMPILE_OPTIONS "${CMAKE_C11_STANDARD_COMPILE_OPTION};${flags}")

  disflow_choose_kernel_flags()
  foreach(set IN ITEMS scalar sse4 avx2 avx512 neon)
    disflow_spell_flags(flags ${common} -fno-trapping-math -ffp-contract=fast ${flags_${set}})
    set_source_files_properties("${core}/simd/for_${set}.c" "${uses}/simd/for_${set}.c" PROPERTIES
      COMPILE_OPTIONS "${CMAKE_C11_STANDARD_COMPILE_OPTION};${flags}")
  endforeach()
  set(DISFLOW_CORE_SOURCES "${sources}" PARENT_SCOPE)
endfunction()

# Sets stereo_module to the module of that OpenCV that holds cv::StereoMatcher.
macro(disflow_stereo_module major_version)
  if(${major_version} LESS 5)
    set(stereo_module opencv_calib3d)
  else()
    set(stereo_module opencv_stereo)
  endif()
endmacro()
