# Shared by the scripts in this folder.

CHECKOUT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${QUICKPATH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/quickpath}

die() {
    echo "$1" >&2
    exit 1
}

may_be_root() { [[ $EUID == 0 ]] || sudo -n true 2>/dev/null; }

as_root() { if [[ $EUID == 0 ]]; then "$@"; else sudo -n --preserve-env "$@"; fi; }

# Installs those of the Debian packages that are missing. Fails where there is no apt, or no right to use it.
need_packages() {
    command -v apt-get >/dev/null || return 1
    local missing=() package
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    [[ ${#missing[@]} == 0 ]] && return 0
    may_be_root || return 1
    mkdir -p "$CACHE"
    (
        flock 8 # apt fails, and does not wait, while another of these scripts uses it
        # A third-party source that is down fails the update, and is no reason to stop.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
            -o DPkg::Lock::Timeout=600 "${missing[@]}" >/dev/null
    ) 8>"$CACHE/apt.lock"
}

need_micromamba() {
    command -v micromamba >/dev/null ||
        die "Install micromamba and put it on the PATH. It is one file and needs no root: see the Mamba manual's page 'Micromamba Installation'."
}

# from_conda_forge FOLDER ARGUMENT... makes the folder afresh, with those packages.
from_conda_forge() {
    need_micromamba
    rm -rf "$1"
    micromamba create --yes --quiet --root-prefix "$CACHE/conda" --override-channels --channel conda-forge --prefix "$@"
}

# make_venv FOLDER VERSION makes the folder afresh, with that Python and pip.
make_venv() {
    local python
    for python in "python$2" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$2".*/bin/python; do
        if "$python" -c 'import ensurepip' 2>/dev/null; then
            "$python" -m venv --clear "$1"
            return
        fi
    done
    echo "This machine has no Python $2, on the PATH or in pyenv, so it comes from conda-forge."
    from_conda_forge "$1" "python=$2" pip
}

# once FOLDER RECIPE COMMAND... runs the command that fills the folder, unless it has done so by the same recipe.
# Several processes may ask at the same time.
once() {
    local folder=$1 recipe=$2
    shift 2
    mkdir -p "$CACHE"
    (
        flock 9
        [[ -d $folder && -e $folder.ready && $(<"$folder.ready") == "$recipe" ]] && exit 0
        rm -f "$folder.ready"
        echo "Installing $folder" >&2
        "$@" >&2 9>&-
        echo "$recipe" >"$folder.ready"
    ) 9>"$folder.lock"
}

choose_qgis() {
    [[ $1 == system || $1 == 3.44 ]] || die "Name a QGIS as the first argument: system or 3.44"
    HOME_OF_QGIS=$CACHE/qgis-$1
}

# The dependencies in pyproject.toml and the extras that stand above `all`, each as name>=1.2 on a line.
core_libraries() {
    sed -n '/^dependencies/,/^all = /p' "$CHECKOUT/pyproject.toml" | grep -o '"[a-z-]*>=[0-9.]*"' | tr -d '"'
}

# Later releases refuse NumPy 1 as they load, but do not tell pip.
PYARROW_FOR_NUMPY_1="pyarrow<26"
