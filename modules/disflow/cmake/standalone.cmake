# The libraries and the command, outside OpenCV's build.

function(disflow_library target alias)
  add_library(disflow::${alias} ALIAS ${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${alias} POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(NOT SKBUILD) # a wheel cannot hold symbolic links
    set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  endif()
  target_include_directories(${target} PUBLIC
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
  if(BUILD_SHARED_LIBS AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(${target} PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map")
  endif()
endfunction()

disflow_list_core()
find_package(Threads REQUIRED)
add_library(disflow_objects OBJECT ${DISFLOW_CORE_SOURCES})
set_target_properties(disflow_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(disflow_objects PUBLIC include)
set(core_libraries m Threads::Threads $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_C>)
target_link_libraries(disflow_objects PUBLIC ${core_libraries})

add_library(disflow $<TARGET_OBJECTS:disflow_objects>)
disflow_library(disflow disflow)
target_link_libraries(disflow PRIVATE ${core_libraries})

if(SKBUILD)
  install(TARGETS disflow LIBRARY DESTINATION disflow)
  return()
endif()

set(installed disflow)
install(DIRECTORY include/disflow TYPE INCLUDE)

if(DISFLOW_OPENCV)
  file(GLOB shim_sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(opencv_disflow ${shim_sources})
  disflow_library(opencv_disflow opencv)
  target_compile_features(opencv_disflow PUBLIC cxx_std_11)
  target_compile_definitions(opencv_disflow PRIVATE CVAPI_EXPORTS)
  target_link_libraries(opencv_disflow PUBLIC disflow opencv_core opencv_video opencv_calib3d PRIVATE opencv_imgcodecs)
  install(DIRECTORY include/opencv2 TYPE INCLUDE)
  list(APPEND installed opencv_disflow)

  file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
  add_executable(disflow_command ${app_sources})
  set_target_properties(disflow_command PROPERTIES OUTPUT_NAME disflow)
  target_link_libraries(disflow_command PRIVATE opencv_disflow opencv_imgproc opencv_imgcodecs opencv_videoio Threads::Threads)
  install(TARGETS disflow_command)
endif()

install(TARGETS ${installed} EXPORT disflow)

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/disflow")
configure_package_config_file(cmake/disflowConfig.cmake.in disflowConfig.cmake INSTALL_DESTINATION "${package_folder}")
write_basic_package_version_file(disflowConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT disflow NAMESPACE disflow:: FILE disflowTargets.cmake DESTINATION "${package_folder}")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/disflowConfig.cmake" "${CMAKE_CURRENT_BINARY_DIR}/disflowConfigVersion.cmake"
        DESTINATION "${package_folder}")

# The pkg-config files find their prefix from where they lie, so it can be chosen when installing.
file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
set(core_links "-lm -pthread ${OpenMP_C_FLAGS}")
if(BUILD_SHARED_LIBS)
  set(pc_links "\nLibs.private: ${core_links}")
else()
  set(pc_links " ${core_links}")
endif()
foreach(name IN LISTS installed)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endforeach()
