# Packages and builds, for ./run.

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}

# locked PATH COMMAND: waits for other holders of PATH. macOS lacks flock, so run one task at a time there.
locked() {
    if command -v flock >/dev/null; then flock "$@"; else "${@:2}"; fi
}

# Two tasks may run at once, but not two installations.
one_at_a_time() {
    mkdir -p "$root/build"
    locked "$root/build/.lock" "$@"
}

# need PACKAGE...: installs the Debian packages that are missing.
need() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian: make sure that you have the equivalent of: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    [[ ${#missing[@]} -gt 0 ]] || return 0
    echo "Installing: ${missing[*]}"
    if [[ $EUID -ne 0 ]]; then
        command -v sudo >/dev/null || { echo "That needs root, and sudo is missing: install them, then run this again." >&2 && exit 1; }
        as_root=(sudo)
    fi
    one_at_a_time "${as_root[@]}" apt-get update -qq || echo "Some package lists could not be updated."
    one_at_a_time "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# quietly COMMAND: leaves out a build's lines of progress.
quietly() { "$@" | grep -v '^\[' || [[ ${PIPESTATUS[0]} -eq 0 ]]; }

# configure FOLDER [CMAKE FLAGS]: keeps the generator of a folder that is already set up.
configure() {
    local folder=$1 generator=()
    shift
    need build-essential cmake ninja-build pkg-config
    [[ -e $folder/CMakeCache.txt ]] || generator=(-G Ninja)
    mkdir -p "$folder"
    locked "$folder" cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING ${CI:+-DDISFLOW_WERROR=ON} "$@"
}

build_targets() {
    need libopencv-dev libopencv-contrib-dev libgtest-dev
    configure build
    cmake --build build --parallel "$jobs" --target "$@"
}

# build_core FOLDER [CMAKE FLAGS]: the C library and its tests alone.
build_core() {
    configure "$@" -DDISFLOW_OPENCV=OFF -DDISFLOW_SAMPLES=OFF
    quietly cmake --build "$1" --parallel "$jobs"
}

# python_tools REQUIREMENT...: enters the environment build/venv, and installs them there.
python_tools() {
    need python3 python3-venv
    one_at_a_time sh -c 'test -x build/venv/bin/pip || python3 -m venv build/venv'
    PATH=$root/build/venv/bin:$PATH
    echo "Python packages, in build/venv: $*"
    one_at_a_time pip install --quiet --disable-pip-version-check "$@"
}

# Installs the Python package in build/venv, with the command.
install_python_package() {
    need build-essential cmake ninja-build
    python_tools scikit-build-core
    one_at_a_time pip install --quiet --disable-pip-version-check --no-build-isolation -C build-dir=build/python ".[video]"
}
