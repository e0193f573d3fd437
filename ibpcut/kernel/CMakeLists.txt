cmake_minimum_required(VERSION 3.18)
project(ibpcut_kernel LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(FATAL_ERROR
    "ibpcut needs a C++17 compiler, GCC or Clang. Install one: `apt install g++` (Debian, Ubuntu), "
    "`dnf install gcc-c++` (Fedora, RHEL) or `xcode-select --install` (macOS).")
endif()
enable_language(CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(IBPCUT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")
if(IBPCUT_SANITIZE)
  add_compile_options(-fsanitize=${IBPCUT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g)
  add_link_options(-fsanitize=${IBPCUT_SANITIZE})
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS ansatz/*.cpp bindings/*.cpp fractions/*.cpp interpolation/*.cpp
     lattice/*.cpp linear/*.cpp numbers/*.cpp polynomial/*.cpp replay/*.cpp)
list(FILTER sources EXCLUDE REGEX "lanes\\.cpp$")
pybind11_add_module(_native NO_EXTRAS ${sources})
target_compile_options(_native PRIVATE -Wall)
find_package(Threads REQUIRED)
target_link_libraries(_native PRIVATE Threads::Threads)

# The exact products of lanes.cpp depend on each rounding happening where it is written.
function(add_lanes name pack)
  add_library(lanes_${name} OBJECT replay/lanes.cpp)
  target_compile_definitions(lanes_${name} PRIVATE INSTRUCTION_SET=${name} PACK=${pack})
  target_compile_options(lanes_${name} PRIVATE -O3 -fno-fast-math -ffp-contract=off -Wno-psabi -Wno-ignored-attributes ${ARGN})
  target_link_libraries(_native PRIVATE lanes_${name})
endfunction()

add_lanes(portable 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_lanes(avx2 4 -mavx2 -mfma)
  add_lanes(avx512 8 -mavx512f -mfma)
  target_compile_definitions(_native PRIVATE IBPCUT_X86)
endif()

install(TARGETS _native DESTINATION ibpcut/kernel)
