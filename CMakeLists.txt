cmake_minimum_required(VERSION 3.16)
project(vb_tracker_ros)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs vision_msgs)
foreach(package ament_cmake ament_cmake_python rosidl_default_generators ${message_dependencies})
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_dependencies})

# rosidl has already called ament_python_install_package for this name, and it may not be called
# twice, so the modules are installed beside the generated ones.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE
  PATTERN "definitions" EXCLUDE)
# In the source tree this folder is a link to msg/.
install(DIRECTORY msg/ DESTINATION "${python_package}/io/definitions")

install(PROGRAMS bin/tracker_node bin/detector_node bin/view_node bin/vb-tracker
  DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS bin/vb-tracker DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
