# The tests and the benchmark inside OpenCV's build.
# ocv_add_accuracy_tests and ocv_add_perf_tests look only inside the module's folder.
get_filename_component(repository "${CMAKE_CURRENT_SOURCE_DIR}/../.." REALPATH)
function(disflow_test_program target folder group)
  file(GLOB sources "${repository}/${folder}/*.cpp" "${repository}/test/support/*.cpp")
  set(modules opencv_ts ${the_module} ${OPENCV_MODULE_${the_module}_DEPS})
  foreach(optional IN ITEMS opencv_optflow opencv_videoio opencv_features)
    if(HAVE_${optional})
      list(APPEND modules ${optional})
    endif()
  endforeach()
  ocv_add_executable(${target} ${sources})
  ocv_target_include_modules(${target} ${modules})
  ocv_target_link_libraries(${target} PRIVATE ${modules} ${OPENCV_LINKER_LIBS})
  target_compile_definitions(${target} PRIVATE DISFLOW_IN_OPENCV DISFLOW_TEST_FILES="${repository}/test/data"
                             $<$<BOOL:${HAVE_opencv_optflow}>:DISFLOW_HAVE_OPTFLOW>)
  target_compile_options(${target} PRIVATE -Wno-suggest-override -Wno-undef) # in its Google Test
  set_target_properties(${target} PROPERTIES CXX_STANDARD 17 RUNTIME_OUTPUT_DIRECTORY "${EXECUTABLE_OUTPUT_PATH}")
  add_dependencies(${group} ${target})
endfunction()

if(HAVE_opencv_ts AND BUILD_TESTS)
  disflow_test_program(opencv_test_disflow test/opencv opencv_tests)
  ocv_add_test_from_target(opencv_test_disflow Accuracy opencv_test_disflow)
endif()
if(HAVE_opencv_ts AND BUILD_PERF_TESTS)
  disflow_test_program(opencv_perf_disflow perf opencv_perf_tests)
endif()
