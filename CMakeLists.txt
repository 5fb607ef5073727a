cmake_minimum_required(VERSION 3.18...4.0)
project(faultwise LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(FAULTWISE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

function(add_extension name)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  nanobind_add_module(${name} NOMINSIZE ${sources})
  target_include_directories(${name} PRIVATE kernel)
  target_link_libraries(${name} PRIVATE Threads::Threads)
  # Fused multiply-adds would make results differ between processors, and break double-double arithmetic.
  if(MSVC)
    # /fp:precise fuses nothing from Visual Studio 2022 on. The two warnings are about sizes kept in 32 bits.
    if(MSVC_VERSION LESS 1930)
      message(FATAL_ERROR "faultwise needs Visual Studio 2022 or later")
    endif()
    target_compile_options(${name} PRIVATE /W3 /wd4244 /wd4267 /permissive- /utf-8 /fp:precise
                                           $<$<CXX_COMPILER_ID:Clang>:/clang:-ffp-contract=off>)
  else()
    target_compile_options(${name} PRIVATE -Wall -Wextra -ffp-contract=off)
  endif()
  if(FAULTWISE_SANITIZE)
    target_compile_options(${name} PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION faultwise)
endfunction()

add_extension(_kernel kernel/*.cpp kernel/bdd/*.cpp kernel/sweeps/*.cpp kernel/cut_sets/*.cpp kernel/bounds/*.cpp)
add_extension(_simulator kernel/simulator/*.cpp)
add_extension(_chains kernel/chains/*.cpp)

install(DIRECTORY examples/ DESTINATION faultwise/examples)
