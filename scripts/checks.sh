# The tasks of ./run that check the project beyond its test suite.

sources() { git ls-files --cached --others --exclude-standard "$@"; }

task_lint() {
    need git clang-format clang-tidy libomp-14-dev libc6-dev-arm64-cross libopencv-dev libopencv-contrib-dev libgtest-dev
    python_tools -r scripts/python-tools.txt
    sources '*.c' '*.h' '*.cpp' '*.hpp' | xargs clang-format --dry-run --Werror
    python scripts/check_layers.py
    if sources modules/disflow/{core,uses,include,src} | xargs grep -L SPDX-License-Identifier | grep .; then
        echo "These files of the module lack their licence line." >&2
        return 1
    fi
    ruff format --check --quiet
    ruff check --quiet
    mypy
    [[ -e build/compile_commands.json ]] || configure build
    # Files that this machine's build lacks borrow the flags of their neighbours.
    sources '*.cpp' '*.c' | grep -v neon.c | xargs python scripts/join_for_tidy.py build build/lint |
        xargs -P "$jobs" -n 1 clang-tidy -p build/lint --quiet 2> >(grep -v 'warnings\? generated' >&2)
    clang-tidy --quiet modules/disflow/{core,uses}/simd/for_neon.c -- -std=c11 --target=aarch64-linux-gnu \
        -isystem /usr/aarch64-linux-gnu/include -Imodules/disflow/include -Imodules/disflow/core -Imodules/disflow
    echo "The linters found nothing."
}

task_test_docs() {
    need ffmpeg
    task_build
    python_tools -r scripts/python-tools.txt
    python scripts/run_doc_examples.py build/stage README.md doc/*.md modules/disflow/tutorials/*
}

# Each CPython on the PATH or under pyenv that can make an environment, as "MINOR PATH", oldest first.
list_pythons() {
    local python
    for python in $(compgen -c python3. | grep -E '^python3\.[0-9]+$' | sort -u) \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3; do
        "$python" -c 'import ensurepip, sys; print(sys.version_info.minor, sys.executable)' 2>/dev/null || true
    done | sort -n
}

# test_with_python NAME PYTHON REQUIREMENT...: in an environment of its own.
test_with_python() {
    local folder=build/venv-$1 wheels=(build/wheel/*.whl)
    "$2" -m venv --clear "$folder"
    "$folder/bin/pip" install --quiet --disable-pip-version-check "${wheels[0]}[dask]" "${@:3}"
    "$folder/bin/python" -c 'import importlib.util, sys; sys.exit(importlib.util.find_spec("cv2") and "The extra installs cv2.")'
    "$folder/bin/pip" install --quiet --disable-pip-version-check pytest opencv-contrib-python-headless "${@:3}"
    echo "$("$2" --version), $("$folder/bin/pip" freeze | grep -iE '^(av|dask|numpy|pillow|tifffile)=' | xargs)"
    "$folder/bin/pytest" -q -rs -p no:cacheprovider test/python
}

task_test_python() {
    need ffmpeg imagemagick
    python_tools pip
    rm -rf build/wheel
    pip wheel --quiet --disable-pip-version-check --no-deps -C build-dir=build/python -w build/wheel .
    local claimed pythons lowest
    claimed=$(sed -n 's/^requires-python = ">=3\.\(.*\)"/\1/p' pyproject.toml)
    mapfile -t pythons < <(list_pythons | awk -v claimed="$claimed" '$1 >= claimed')
    mapfile -t lowest < <(sed -n '/^dependencies/,/^\[project.scripts/p' pyproject.toml | grep -oE '[][a-z]+>=[0-9.]+' | sed 's/>=/==/' | sort -u)
    test_with_python newest "${pythons[-1]#* }" >build/venv-newest.log 2>&1 &
    local newest=$!
    if [[ ${pythons[0]%% *} == "$claimed" ]]; then
        test_with_python oldest "${pythons[0]#* }" "${lowest[@]}"
    else
        echo "skipped: the lowest versions need Python 3.$claimed"
    fi
    wait "$newest" || { cat build/venv-newest.log && false; }
    cat build/venv-newest.log
}

for_arm_64=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc
    -DCMAKE_CROSSCOMPILING_EMULATOR='qemu-aarch64;-L;/usr/aarch64-linux-gnu')
for_arm_32=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=arm -DCMAKE_C_COMPILER=arm-linux-gnueabihf-gcc
    -DCMAKE_CROSSCOMPILING_EMULATOR='qemu-arm;-L;/usr/arm-linux-gnueabihf')

check_emulated_avx512() {
    if grep -q avx512bw /proc/cpuinfo || ! grep -q avx2 /proc/cpuinfo; then
        echo "skipped: AVX-512 is emulated only on a CPU that has AVX2 and no more"
        return
    fi
    echo "The AVX-512 kernels, emulated in place of AVX2's"
    need libsimde-dev
    build_sanitized build/emulated "-fsanitize=address -Wno-psabi -DAVX2_LANES=16 -iquote $root/test/emulated_avx512"
    unrandomised ctest --test-dir build/emulated --output-on-failure --parallel "$jobs"
}

task_test_cpus() {
    if [[ $(uname -m) != x86_64 ]]; then
        echo "skipped: test-cpus runs on x86-64"
        return
    fi
    need qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
    build_targets all
    local cap
    for cap in scalar sse4 avx2; do
        echo "DISFLOW_CPU=$cap"
        # The real data is left to the run without a cap: on the scalar path it takes minutes.
        DISFLOW_DATA='' DISFLOW_CPU=$cap GTEST_FILTER='-Samples.*' \
            ctest --test-dir build --output-on-failure --parallel "$jobs"
    done
    export DISFLOW_TEST_NO_FORK=1 DISFLOW_TEST_SMALL=1
    check_emulated_avx512
    echo "A CPU without AVX"
    qemu-x86_64 -cpu Nehalem build/bin/check_pipeline | grep -v '^ok  '
    echo "64-bit ARM"
    build_core build/arm "${for_arm_64[@]}"
    ctest --test-dir build/arm --output-on-failure --parallel "$jobs"
    echo "32-bit ARM"
    build_core build/arm32 "${for_arm_32[@]}"
    ctest --test-dir build/arm32 --output-on-failure --parallel "$jobs"
    echo "32-bit ARM as Android has it"
    need clang binutils-arm-linux-gnueabi libc6-dev-armel-cross libgcc-12-dev-armel-cross
    build_core build/android --toolchain "$root/test/toolchains/android_arm.cmake"
    ctest --test-dir build/android --output-on-failure --parallel "$jobs" --tests-regex 'kernels|pipeline'
}

# build_sanitized FOLDER FLAGS [CMAKE FLAGS]
build_sanitized() {
    need clang libclang-rt-14-dev
    build_core "$1" -DCMAKE_C_COMPILER=clang -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="-O1 -g1 -DDF_NO_UNROLL $2" "${@:3}"
}

build_fuzzers() {
    build_sanitized build/asan '-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp' -DDISFLOW_FUZZERS=ON
}

# The sanitizers' fixed address ranges clash with the randomisation of recent kernels.
unrandomised() {
    if setarch -R true 2>/dev/null; then setarch -R "$@"; else "$@"; fi
}

task_test_memory() {
    build_fuzzers
    unrandomised ctest --test-dir build/asan --output-on-failure --parallel "$jobs"
    DISFLOW_CPU=avx2 unrandomised build/asan/bin/check_properties 150
    DISFLOW_CPU=scalar unrandomised build/asan/bin/check_properties 150
    echo "With GCC's UBSan, which also checks the arithmetic of vectors"
    build_core build/ubsan -DCMAKE_C_COMPILER=gcc -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_C_FLAGS='-O1 -DDF_NO_UNROLL -fsanitize=signed-integer-overflow,shift -fno-sanitize-recover=all'
    ctest --test-dir build/ubsan --output-on-failure --parallel "$jobs" --tests-regex 'kernels|properties'
    build_sanitized build/tsan -fsanitize=thread
    DISFLOW_TEST_NO_FORK=1 DISFLOW_TEST_SMALL=1 unrandomised build/tsan/bin/check_pipeline
    DISFLOW_TEST_NO_FORK=1 unrandomised build/tsan/bin/check_streams
    echo "With OpenMP's threads"
    build_core build/openmp -DDISFLOW_OPENMP=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS='-O1 -DDF_NO_UNROLL'
    build/openmp/bin/check_pipeline
}

task_fuzz() {
    build_fuzzers
    local target running=()
    for target in api files; do
        mkdir -p "build/asan/corpus-$target"
        (
            unrandomised "build/asan/bin/fuzz_$target" "build/asan/corpus-$target" -max_total_time="${1:-600}" -max_len=256 \
                -len_control=0 -dict=test/fuzz/files.dict -artifact_prefix=build/asan/ >"build/asan/$target.log" 2>&1 ||
                { tail -n 60 "build/asan/$target.log" && false; }
            echo "fuzz_$target: $(tail -n 1 "build/asan/$target.log")"
        ) &
        running+=($!)
    done
    wait "${running[0]}"
    wait "${running[1]}"
}

# use_prefix PREFIX: builds and runs programs against an installation, from the present folder.
use_prefix() {
    local library_folder
    library_folder=$(dirname "$(find "$1" -name libdisflow.so)")
    if nm -D --defined-only "$library_folder"/lib*disflow.so | grep ' [A-Za-z] ' | grep -vE ' (disflow_|_Z(T[ISV])?NK?2cv7disflow)'; then
        echo "The libraries export more than their API." >&2
        return 1
    fi
    cmake -S consumer -B "cmake-$(basename "$1")" -DCMAKE_PREFIX_PATH="$1" >/dev/null
    cmake --build "cmake-$(basename "$1")" >/dev/null
    "cmake-$(basename "$1")/plain_c"
    "cmake-$(basename "$1")/one_line"
    local -x PKG_CONFIG_PATH=$library_folder/pkgconfig LD_LIBRARY_PATH=$library_folder
    # shellcheck disable=SC2046
    cc consumer/plain_c.c -o plain_c $(pkg-config --cflags --libs disflow) -lm
    # shellcheck disable=SC2046
    c++ -std=c++11 consumer/one_line.cpp -o one_line $(pkg-config --cflags --libs opencv_disflow)
    ./plain_c
    ./one_line
}

# Builds and runs the project `parent` of the present folder, which has disflow as a subproject.
use_as_subproject() {
    local flags=(-S parent -G Ninja --log-level=WARNING -DDISFLOW_SOURCE="$root" -DCMAKE_C_FLAGS=-DDF_NO_UNROLL)
    cmake "${flags[@]}" -B with-programs -DDISFLOW_SAMPLES=ON -DDISFLOW_TESTS=ON -DBUILD_SHARED_LIBS=ON
    cmake "${flags[@]}" -B subproject
    quietly cmake --build subproject --parallel "$jobs"
    cmake --install subproject --prefix parents >/dev/null
    parents/bin/plain_c
    parents/bin/one_line
    diff <(find parents -type f -printf '%f\n' | sort) <(printf '%s\n' libown.a one_line plain_c)
    if find subproject with-programs -name 'CPack*' -o -name compile_commands.json | grep .; then
        echo "A subproject must not write these." >&2
        return 1
    fi
    [[ $(ninja -C subproject -t commands disflow | grep for_scalar.c.o.d) == *' -O3 '* ]]
    echo "As a subproject, disflow leaves its parent as it was."
}

task_test_install() {
    need git
    task_package
    outside=$(mktemp -d)
    trap 'rm -rf "$outside"' EXIT
    cp -r test/consumer test/parent "$outside"
    cp samples/plain_c.c "$outside/consumer"
    cmake --install build --prefix "$outside/installed" >/dev/null
    dpkg-deb --extract dist/*.deb "$outside/deb"
    cd "$outside"
    use_prefix "$outside/installed"
    use_prefix "$outside/deb/usr"
    use_as_subproject
    python3 -m venv venv
    local package
    for package in "$root"/dist/*manylinux*"$(uname -m)".whl "$root"/dist/*.tar.gz "git+file://$root"; do
        CFLAGS=-DDF_NO_UNROLL venv/bin/pip install --quiet --disable-pip-version-check --force-reinstall "$package"
        if [[ $package == *.whl ]]; then # without the extra, the command says what is missing
            { venv/bin/disflow video . -o flow || true; } 2>&1 | grep -F 'pip install "disflow[video]"'
        fi
        venv/bin/disflow --version
        venv/bin/python -c 'import disflow, numpy; a = numpy.eye(32); print(disflow.DISOpticalFlow_create().calc(a, a, None).shape)'
    done
}
