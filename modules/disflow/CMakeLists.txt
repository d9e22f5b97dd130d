include("${CMAKE_CURRENT_LIST_DIR}/cmake/core.cmake")

if(NOT COMMAND ocv_add_module)
  include("${CMAKE_CURRENT_LIST_DIR}/cmake/standalone.cmake")
  return()
endif()

# The module inside OpenCV's build:  -DOPENCV_EXTRA_MODULES_PATH=<the folder above this one>
# The C core is compiled into opencv_disflow or opencv_world, which exports both APIs. OpenCV's
# macros look for sources beside the file that calls them, so this part cannot move to cmake/.

disflow_find_compiler_fault(fault)
if(fault)
  message(WARNING "The module disflow is left out. ${fault}")
  ocv_module_disable(disflow)
endif()

set(the_description "Dense optical flow by Dense Inverse Search")
disflow_stereo_module(${OPENCV_VERSION_MAJOR})
ocv_add_module(disflow opencv_core opencv_video ${stereo_module} opencv_imgcodecs WRAP java python)

# With OpenCV's -Winit-self, GCC 12 warns about its own AVX-512 headers.
disflow_list_core(-Wno-init-self)
if(NOT CMAKE_CXX_STANDARD GREATER_EQUAL 17) # for our sources alone, in opencv_world too
  file(GLOB shim_sources "${CMAKE_CURRENT_LIST_DIR}/src/*.cpp")
  set_source_files_properties(${shim_sources} PROPERTIES COMPILE_OPTIONS "${CMAKE_CXX17_STANDARD_COMPILE_OPTION}")
endif()
ocv_glob_module_sources(SOURCES ${DISFLOW_CORE_SOURCES})
ocv_module_include_directories()
ocv_create_module()
install(DIRECTORY "${CMAKE_CURRENT_LIST_DIR}/include/disflow" DESTINATION "${OPENCV_INCLUDE_INSTALL_PATH}" COMPONENT dev)

include("${CMAKE_CURRENT_LIST_DIR}/cmake/opencv_programs.cmake")
