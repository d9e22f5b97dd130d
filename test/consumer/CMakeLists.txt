# A user's project. ./run test-install copies it out of the checkout, with samples/plain_c.c.
cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)
find_package(disflow 2.0 REQUIRED)

add_executable(plain_c plain_c.c)
target_link_libraries(plain_c disflow::disflow m)
add_executable(one_line one_line.cpp)
target_link_libraries(one_line disflow::opencv)
