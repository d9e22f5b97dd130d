set(core "${PROJECT_SOURCE_DIR}/modules/disflow/core")

# The tests in C reach the core's internals, so they link its objects.
add_library(disflow_check STATIC core/check.c core/oracle.c core/rig.c core/scenario.c core/twins.c)
target_compile_definitions(disflow_check PUBLIC _DEFAULT_SOURCE _DARWIN_C_SOURCE _USE_MATH_DEFINES)
target_include_directories(disflow_check PUBLIC core "${core}" "${core}/..")
target_link_libraries(disflow_check PUBLIC disflow_objects)

foreach(name kernels use_kernels formulas additions mechanisms pacing cores vote pipeline streams settings properties)
  disflow_add_program(check_${name} core/check_${name}.c)
  target_link_libraries(disflow_check_${name} PRIVATE disflow_check disflow_objects)
  add_test(NAME ${name} COMMAND disflow_check_${name})
endforeach()

# On request, those that need only the API take it from the library, such as a wheel's.
find_package(Threads REQUIRED)
foreach(name pipeline properties)
  disflow_add_program(check_${name}_linked EXCLUDE_FROM_ALL
    core/check_${name}.c core/check.c core/scenario.c "${core}/base/system_posix.c" "${core}/base/system_windows.c")
  target_compile_definitions(disflow_check_${name}_linked PRIVATE _DEFAULT_SOURCE _DARWIN_C_SOURCE _USE_MATH_DEFINES)
  target_include_directories(disflow_check_${name}_linked PRIVATE "${core}")
  target_link_libraries(disflow_check_${name}_linked PRIVATE disflow Threads::Threads $<$<NOT:$<PLATFORM_ID:Windows>>:m>)
endforeach()

disflow_add_program(one_call ../perf/one_call.c)
target_link_libraries(disflow_one_call PRIVATE disflow_check disflow_objects)

add_library(disflow_probe MODULE EXCLUDE_FROM_ALL ../scripts/fit/probe.c ../scripts/fit/vote_gradient.c)
include(CheckCCompilerFlag)
check_c_compiler_flag(-march=native DISFLOW_HAS_NATIVE)
if(DISFLOW_HAS_NATIVE)
  set_source_files_properties(../scripts/fit/vote_gradient.c PROPERTIES
    COMPILE_OPTIONS "-march=native;-fno-math-errno;-fno-strict-aliasing;-ffp-contract=fast;-Wno-psabi")
endif()
target_include_directories(disflow_probe PRIVATE "${core}" "${core}/..")
target_link_libraries(disflow_probe PRIVATE disflow_objects)

if(DISFLOW_FUZZERS)
  foreach(name api files)
    disflow_add_program(fuzz_${name} fuzz/fuzz_${name}.c)
    target_link_libraries(disflow_fuzz_${name} PRIVATE disflow_check disflow_objects)
    target_link_options(disflow_fuzz_${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()

if(NOT TARGET opencv_disflow OR NOT TARGET GTest::gtest)
  return()
endif()

add_library(disflow_test_support STATIC support/data_sets.cpp support/scenes.cpp)
target_link_libraries(disflow_test_support PUBLIC disflow::opencv GTest::gtest opencv_imgproc opencv_imgcodecs)

file(GLOB sources CONFIGURE_DEPENDS opencv/*.cpp)
if(TARGET disflow_video_demo AND NOT WIN32) # they run through a POSIX shell
  list(APPEND sources programs/test_samples.cpp)
endif()
add_executable(opencv_test_disflow ${sources})
target_link_libraries(opencv_test_disflow PRIVATE disflow_test_support opencv_videoio $<TARGET_NAME_IF_EXISTS:opencv_ximgproc>)
target_compile_definitions(opencv_test_disflow PRIVATE $<$<TARGET_EXISTS:opencv_ximgproc>:DISFLOW_HAVE_XIMGPROC>
  DISFLOW_TEST_FILES="${CMAKE_CURRENT_SOURCE_DIR}/data" DISFLOW_PROGRAMS="$<TARGET_FILE_DIR:opencv_test_disflow>")
target_compile_options(opencv_test_disflow PRIVATE -O0) # the time goes to the libraries
add_test(NAME opencv COMMAND opencv_test_disflow)
