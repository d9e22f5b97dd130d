# The 32-bit ARM of Android: Clang, with NEON, and floats passed in integer registers. Debian's
# armel has that calling convention, and stands in for Android's libc.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER clang)
set(CMAKE_C_COMPILER_TARGET arm-linux-gnueabi)
set(CMAKE_C_FLAGS_INIT "-march=armv7-a -mthumb -mfloat-abi=softfp -mfpu=neon")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-arm -L /usr/arm-linux-gnueabi)
