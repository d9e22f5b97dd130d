# What the compiler can do, and how it spells GCC's flags.

include(CheckCSourceCompiles)

# Sets `result` to why this compiler cannot build the kernels, or to nothing.
function(disflow_find_compiler_fault result)
  check_c_source_compiles("
    typedef float floats __attribute__((vector_size(16)));
    typedef int ints __attribute__((vector_size(16)));
    int main(void) { const floats zeros = {0}; return __builtin_convertvector(zeros, ints)[0]; }"
    DISFLOW_HAS_VECTOR_EXTENSIONS)
  set(${result} "" PARENT_SCOPE)
  if(NOT DISFLOW_HAS_VECTOR_EXTENSIONS)
    string(CONCAT fault
      "disflow needs the vector extensions of Clang or GCC 9, which ${CMAKE_C_COMPILER_ID} "
      "${CMAKE_C_COMPILER_VERSION} lacks. On Windows, use clang-cl: pass -T ClangCL for Visual Studio, or "
      "-DCMAKE_C_COMPILER=clang-cl -DCMAKE_CXX_COMPILER=clang-cl, in a new build folder.")
    set(${result} "${fault}" PARENT_SCOPE)
  endif()
endfunction()

# Caches in `result` whether a condition of the preprocessor holds for every architecture of the build.
function(disflow_check_target result condition)
  check_c_source_compiles("#if !(${condition})\n#error\n#endif\nint main(void) { return 0; }" ${result})
endfunction()

# Sets `result` to the flags that follow it. clang-cl would ignore or misread them as they are.
function(disflow_spell_flags result)
  if(MSVC)
    list(TRANSFORM ARGN PREPEND "/clang:")
  endif()
  set(${result} "${ARGN}" PARENT_SCOPE)
endfunction()
