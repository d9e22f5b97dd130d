# The tasks of ./run that check builds for other systems, as far as Linux lets them.

checks_in_c=(kernels use_kernels formulas additions mechanisms pacing vote pipeline streams properties)

# unpack_wheel TAG FOLDER
unpack_wheel() {
    rm -rf "$2"
    python -m zipfile -e "$root"/dist/*"$1".whl "$2"
}

# check_under_wine FOLDER
check_under_wine() {
    local check
    for check in "${checks_in_c[@]}"; do
        wine "$1/check_$check.exe" 100 | grep -v '^ok  '
    done
}

check_windows_wheel() {
    local folder=build/zig/x86_64-windows-gnu/bin
    cross_build x86_64-windows-gnu Windows disflow_plain_c "${checks_in_c[@]/#/disflow_check_}"
    check_under_wine "$folder"
    echo "The wheel's own DLL"
    unpack_wheel win_amd64 "$folder/unpacked"
    cp "$folder/plain_c.exe" "$folder/unpacked/disflow"
    wine "$folder/unpacked/disflow/plain_c.exe"
}

# Warnings are errors, since clang-cl only warns of a flag that it ignores.
check_clang_cl() {
    need clang-tools-14 lld-14 llvm-14 libwine-dev
    configure build/clang-cl --toolchain "$root/test/toolchains/clang_cl.cmake" -DDISFLOW_OPENCV=OFF -DDISFLOW_WERROR=ON
    quietly cmake --build build/clang-cl --parallel "$jobs"
    grep -q '/O2.*/clang:-ffp-contract=off.*pipeline\.c' build/clang-cl/compile_commands.json
    check_under_wine build/clang-cl/bin
    wine build/clang-cl/bin/plain_c.exe
}

# There is no MSVC here, so a macro takes the vector extensions from a compiler that has them.
check_compiler_without_vectors() {
    local folder=build/no-vectors
    rm -rf "$folder"
    if cmake -S . -B "$folder" -DCMAKE_C_FLAGS=-Dvector_size=aligned >"$folder.log" 2>&1; then
        echo "A compiler without vector extensions was accepted." >&2
        return 1
    fi
    grep -m 1 clang-cl "$folder.log"
}

task_test_windows() {
    if [[ $(uname -m) != x86_64 ]] || ! grep -q avx2 /proc/cpuinfo; then
        echo "skipped: test-windows needs an x86-64 CPU with AVX2"
        return
    fi
    need wine wine64
    make_wheels
    export WINEPREFIX=$root/build/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8 DISFLOW_CPU=avx2
    trap 'wineserver -k || true' EXIT
    check_windows_wheel
    echo "With clang-cl"
    check_clang_cl
    check_compiler_without_vectors
}

# make_macos_sdk FOLDER: from Zig's headers, and its list of libSystem's symbols.
make_macos_sdk() {
    local libc
    libc=$(python -c 'import ziglang; print(ziglang.__path__[0])')/lib/libc
    mkdir -p "$1/usr/lib" "$1/bin"
    ln -sfn "$libc/include/any-darwin-any" "$1/usr/include"
    sed 's/arm64e\.x1/arm64/g' "$libc/darwin/libSystem.tbd" >"$1/usr/lib/libSystem.tbd" # too new for LLVM 14
    ln -sf libSystem.tbd "$1/usr/lib/libm.tbd"
    ln -sf /usr/lib/llvm-14/bin/llvm-lipo "$1/bin/lipo"
    printf '#!/bin/sh\necho 11.0\n' >"$1/bin/sw_vers" # CMake sets rpaths only if it knows the system's version
    chmod +x "$1/bin/sw_vers"
}

# Debian's OpenCV is built with libstdc++, so these cannot be linked to it.
check_libcxx() {
    need git libc++-14-dev libopencv-dev pkg-config
    local module=modules/disflow
    # shellcheck disable=SC2046
    sources "$module/*.cpp" 'samples/*.cpp' | xargs -P "$jobs" -n 4 clang++-14 -std=c++17 -stdlib=libc++ -fsyntax-only \
        -Wall -Werror -I$module/include $(pkg-config --cflags opencv4 | sed 's/-I/-isystem /g')
    echo "The module and the samples compile with libc++."
}

# A copy of ./run gets only the tools that macOS has too, and a CMake that prints its arguments.
check_run_without_gnu_tools() {
    local folder=$root/build/no-gnu tool
    rm -rf "$folder"
    mkdir -p "$folder/bin" "$folder/scripts"
    cp run "$folder"
    cp scripts/*.sh "$folder/scripts"
    for tool in bash dirname getconf ln mkdir sh; do
        ln -s "$(command -v "$tool")" "$folder/bin"
    done
    printf '#!/bin/sh\necho cmake "$@"\n' >"$folder/bin/cmake"
    chmod +x "$folder/bin/cmake"
    mkdir -p "$folder/build/venv/bin"
    ln -s "$(type -P true)" "$folder/build/venv/bin/pip"
    CMAKE_BUILD_PARALLEL_LEVEL='' DISFLOW_DATA=data PATH=$folder/bin "$folder/run" build >"$folder/log"
    grep -qE '^cmake --build build --parallel [0-9]+ ' "$folder/log"
    echo "./run builds without nproc, flock and realpath."
}

# Nothing here can run it, so this looks at what was linked.
task_test_macos() {
    need clang-14 lld-14 llvm-14
    python_tools "$(grep ziglang scripts/python-tools.txt)"
    local folder=$root/build/macos row architecture kernels
    make_macos_sdk "$folder/sdk"
    PATH=$folder/sdk/bin:$PATH:/usr/lib/llvm-14/bin
    configure "$folder" --toolchain "$root/test/toolchains/macos_universal.cmake" -DCMAKE_OSX_SYSROOT="$folder/sdk" \
        -DDISFLOW_OPENCV=OFF -DDISFLOW_TESTS=OFF
    quietly cmake --build "$folder" --parallel "$jobs"
    cmake --install "$folder" --prefix "$folder/stage" >/dev/null
    local library=$folder/stage/lib/libdisflow.dylib
    for row in "x86_64 avx2 avx512 scalar sse4" "arm64 neon scalar"; do
        read -r architecture kernels <<<"$row"
        diff <(llvm-nm --arch="$architecture" "$library" | sed -n 's/.* _df_kernels_//p' | xargs) - <<<"$kernels"
        llvm-objdump --macho --arch="$architecture" --rpaths "$library" | grep -x @loader_path
        echo "The universal library's $architecture has the kernels: $kernels"
    done
    check_libcxx
    check_run_without_gnu_tools
}

# Tests that call only the API are linked to the wheel's library, and the others to its objects.
task_test_arm_wheel() {
    need qemu-user libc6-arm64-cross
    make_wheels
    local target=aarch64-linux-gnu.2.17 checks=(kernels use_kernels formulas additions mechanisms pacing vote {pipeline,properties}_linked) check
    local folder=$root/build/zig/$target
    cross_build "$target" Linux "${checks[@]/#/disflow_check_}"
    unpack_wheel aarch64 "$folder/unpacked"
    export DISFLOW_TEST_NO_FORK=1 DISFLOW_TEST_SMALL=1
    for check in "${checks[@]}"; do
        qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$folder/unpacked/disflow" "$folder/bin/check_$check" 100 |
            grep -v '^ok  '
    done
}
