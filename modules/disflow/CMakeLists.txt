include("${CMAKE_CURRENT_LIST_DIR}/cmake/core.cmake")

if(COMMAND ocv_add_module)
  include("${CMAKE_CURRENT_LIST_DIR}/cmake/in_opencv.cmake")
else()
  include("${CMAKE_CURRENT_LIST_DIR}/cmake/standalone.cmake")
endif()
