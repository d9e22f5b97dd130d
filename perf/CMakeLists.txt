file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(opencv_perf_disflow ${sources})
target_link_libraries(opencv_perf_disflow PRIVATE disflow_test_support $<TARGET_NAME_IF_EXISTS:opencv_videoio> $<TARGET_NAME_IF_EXISTS:opencv_optflow>)
target_compile_definitions(opencv_perf_disflow PRIVATE $<$<TARGET_EXISTS:opencv_optflow>:DISFLOW_HAVE_OPTFLOW>)
