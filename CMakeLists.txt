cmake_minimum_required(VERSION 3.21)
project(pf_tracking)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The ROS wheels export an include directory of the machine that built them.
get_directory_property(generated IMPORTED_TARGETS)
list(FILTER generated INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS generated)
  get_target_property(includes ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(includes)
    list(FILTER includes EXCLUDE REGEX "^/opt/python/cp")
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${includes})
  endif()
endforeach()

# CMake refuses to export numpy's include directory from a venv inside the source tree.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(includes ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
  if(includes)
    list(FILTER includes EXCLUDE REGEX "site-packages/numpy")
    set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py
      PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${includes})
  endif()
endif()

# Each generated C++ file reads the same large headers, so joining them saves much of the build.
# That is known to compile with the wheels' generators only.
option(PF_TRACKING_UNITY_BUILD "Compile most type support libraries as one file each" OFF)
foreach(support c cpp fastrtps_c fastrtps_cpp)
  set(target ${PROJECT_NAME}__rosidl_typesupport_${support})
  if(PF_TRACKING_UNITY_BUILD AND TARGET ${target})
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

function(install_executable name module)
  # A linked build installs a link to this file, which must therefore be executable itself.
  configure_file(scripts/executable.in executables/${name} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/${name} DESTINATION lib/${PROJECT_NAME})
endfunction()

foreach(node camera_observer multi_tracker person_follower player point_tracker single_tracker
    stereo_fusion tec_evaluator)
  install_executable(${node} ros.nodes.${node})
endforeach()
install_executable(pf-tracking cli.main)
install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/pf-tracking DESTINATION bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The generated messages already claim ament_python_install_package for this name, and install an
# empty __init__.py: from Lyrical on, inside ament_package(). So our package goes in last.
ament_get_python_install_dir(python_dir)
set(package_dir ${python_dir}/${PROJECT_NAME})
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  # CMake may take the empty file for up to date. Links are made before any install(CODE) runs,
  # and replace it by themselves.
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}/__init__.py\")")
endif()
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)
