# A universal build for macOS, by Debian's Clang. CMAKE_OSX_SYSROOT must name an SDK.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_OSX_ARCHITECTURES "x86_64;arm64" CACHE STRING "")
set(llvm /usr/lib/llvm-14/bin)
set(CMAKE_C_COMPILER ${llvm}/clang)
set(CMAKE_C_COMPILER_TARGET x86_64-apple-macos11)
set(CMAKE_AR ${llvm}/llvm-ar CACHE FILEPATH "")
set(CMAKE_INSTALL_NAME_TOOL ${llvm}/llvm-install-name-tool CACHE FILEPATH "")
# The SDK's math.h names a type that Clang 14 lacks on x86. We do not use it.
set(CMAKE_C_FLAGS_INIT "-D_Float16=short -DDF_NO_UNROLL")
foreach(kind EXE SHARED)
  set(CMAKE_${kind}_LINKER_FLAGS_INIT -fuse-ld=lld)
endforeach()
