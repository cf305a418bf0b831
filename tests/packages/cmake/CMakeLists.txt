# A project that knows visearch only through its installed CMake package.
cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)

find_package(visearch 0.1 REQUIRED)

add_executable(shared measure_file.c)
target_link_libraries(shared PRIVATE visearch::visearch)

add_executable(static measure_file.c)
target_link_libraries(static PRIVATE visearch::static)

add_executable(cpp custom_type.cpp)
target_compile_features(cpp PRIVATE cxx_std_17)
target_link_libraries(cpp PRIVATE visearch::visearch)
