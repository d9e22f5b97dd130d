# The libraries, outside OpenCV's build.

function(disflow_library target alias)
  add_library(disflow::${alias} ALIAS ${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${alias} POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(NOT SKBUILD) # a wheel cannot hold symbolic links
    set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  endif()
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
  if(BUILD_SHARED_LIBS AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(${target} PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map")
  endif()
endfunction()

disflow_list_core()
find_package(Threads REQUIRED)
add_library(disflow_objects OBJECT ${DISFLOW_CORE_SOURCES})
set_target_properties(disflow_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(disflow_objects PUBLIC include)
set(core_libraries $<$<NOT:$<PLATFORM_ID:Windows>>:m> Threads::Threads)
set(uses_openmp OFF)
if(DISFLOW_OPENMP AND OpenMP_C_FOUND) # a parent may have found it for itself
  set(uses_openmp ON)
  list(APPEND core_libraries OpenMP::OpenMP_C)
endif()
target_link_libraries(disflow_objects PUBLIC ${core_libraries})

add_library(disflow $<TARGET_OBJECTS:disflow_objects>)
disflow_library(disflow disflow)
target_link_libraries(disflow PRIVATE ${core_libraries})

if(SKBUILD)
  install(TARGETS disflow LIBRARY DESTINATION disflow RUNTIME DESTINATION disflow ARCHIVE EXCLUDE_FROM_ALL)
  return()
endif()

if(DISFLOW_OPENCV)
  disflow_stereo_module(${OpenCV_VERSION_MAJOR})
  file(GLOB shim_sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(opencv_disflow ${shim_sources})
  disflow_library(opencv_disflow opencv)
  target_compile_features(opencv_disflow PUBLIC cxx_std_11)
  target_compile_definitions(opencv_disflow PRIVATE CVAPI_EXPORTS)
  target_link_libraries(opencv_disflow PUBLIC disflow opencv_core opencv_video ${stereo_module} PRIVATE opencv_imgcodecs)
endif()

if(DISFLOW_INSTALL)
  include("${CMAKE_CURRENT_LIST_DIR}/install.cmake")
endif()
