# Wheels for every system, cross-compiled with Zig's Clang. MinGW's GCC would misalign AVX spills.

# Zig's target, CMake's system, the library's extension, and the wheel's tag.
wheel_targets=(
    "x86_64-linux-gnu.2.17 Linux so manylinux_2_17_x86_64"
    "aarch64-linux-gnu.2.17 Linux so manylinux_2_17_aarch64"
    "x86_64-windows-gnu Windows dll win_amd64"
    "aarch64-macos.11.0 Darwin dylib macosx_11_0_arm64"
    "x86_64-macos.11.0 Darwin dylib macosx_11_0_x86_64"
)

# cross_build TARGET SYSTEM [CMAKE TARGET...]: builds in build/zig/TARGET.
cross_build() {
    local folder=$root/build/zig/$1 tool
    mkdir -p "$folder"
    # With the same flags in every call, CMake's probes included, Zig builds its runtime only once.
    for tool in "cc -target $1 -O3 -g0 -s" ar ranlib; do
        printf '#!/bin/sh\nexec "%s" -m ziglang %s "$@"\n' "$root/build/venv/bin/python" "$tool" >"$folder/zig-${tool%% *}"
        chmod +x "$folder/zig-${tool%% *}"
    done
    export ZIG_GLOBAL_CACHE_DIR=$root/build/zig/cache ZIG_LOCAL_CACHE_DIR=$root/build/zig/cache
    configure "$folder" -DCMAKE_SYSTEM_NAME="$2" -DCMAKE_SYSTEM_PROCESSOR="${1%%-*}" -DCMAKE_C_COMPILER="$folder/zig-cc" \
        -DCMAKE_AR="$folder/zig-ar" -DCMAKE_RANLIB="$folder/zig-ranlib" -DCMAKE_INSTALL_NAME_TOOL=/bin/true \
        -DCMAKE_SKIP_RPATH=ON -DCMAKE_PLATFORM_NO_VERSIONED_SONAME=ON \
        -DDISFLOW_OPENCV=OFF --no-warn-unused-cli
    quietly cmake --build "$folder" --parallel "$jobs" --target "${@:3}"
}

make_wheels() {
    python_tools build wheel auditwheel "$(grep ziglang scripts/python-tools.txt)"
    rm -f dist/*.whl dist/*.tar.gz
    python -m build --sdist --outdir dist . >build/python-build.log 2>&1 || { cat build/python-build.log && false; }
    local row target system extension tag
    for row in "${wheel_targets[@]}"; do
        read -r target system extension tag <<<"$row"
        cross_build "$target" "$system" disflow
        python scripts/make_wheel.py dist/*.tar.gz "$(find "build/zig/$target" -maxdepth 2 -name "libdisflow.$extension")" "$tag" dist
        if [[ $system == Linux ]]; then
            auditwheel show dist/*"$tag".whl | tr '\n' ' ' | grep -oE 'platform tag: "manylinux_2_([0-9]|1[0-7])_[a-z0-9_]+"'
        fi
    done
}
