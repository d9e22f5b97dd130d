include("${CMAKE_CURRENT_LIST_DIR}/cmake/core.cmake")

if(NOT COMMAND ocv_add_module)
  include("${CMAKE_CURRENT_LIST_DIR}/cmake/standalone.cmake")
  return()
endif()

# The module inside OpenCV's build:  -DOPENCV_EXTRA_MODULES_PATH=<repository>/modules
# The C core is compiled into opencv_disflow, which exports both APIs. OpenCV's macros look for
# sources beside the file that calls them, so this part cannot move to cmake/.

set(the_description "Dense optical flow by Dense Inverse Search")
disflow_stereo_module(${OPENCV_VERSION_MAJOR})
ocv_add_module(disflow opencv_core opencv_video ${stereo_module} opencv_imgcodecs WRAP python)

disflow_list_core()
ocv_glob_module_sources(SOURCES ${DISFLOW_CORE_SOURCES})
ocv_module_include_directories()
ocv_create_module()
set_target_properties(${the_module} PROPERTIES CXX_STANDARD 17)
# With OpenCV's -Winit-self, GCC 12 warns about its own AVX-512 headers.
target_compile_options(${the_module} PRIVATE $<$<COMPILE_LANGUAGE:C>:-Wno-init-self>)
target_compile_definitions(${the_module} PRIVATE $<$<BOOL:${BUILD_SHARED_LIBS}>:DISFLOW_EXPORTS>)
install(DIRECTORY include/disflow DESTINATION "${OPENCV_INCLUDE_INSTALL_PATH}" COMPONENT dev)

include("${CMAKE_CURRENT_LIST_DIR}/cmake/opencv_programs.cmake")
