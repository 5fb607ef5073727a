cmake_minimum_required(VERSION 3.18...4.0)
project(faultwise LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(FAULTWISE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

function(add_extension name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  nanobind_add_module(${name} NOMINSIZE ${sources})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  # Fused multiply-adds would make results differ between processors, and break double-double arithmetic.
  target_compile_options(${name} PRIVATE -Wall -Wextra -ffp-contract=off)
  if(FAULTWISE_SANITIZE)
    target_compile_options(${name} PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION faultwise)
endfunction()

add_extension(_kernel kernel/diagrams)
add_extension(_simulator kernel/simulator)

install(DIRECTORY examples/ DESTINATION faultwise/examples)
