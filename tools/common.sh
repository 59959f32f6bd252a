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
    # A third-party source that is down fails the update, and is no reason to stop.
    as_root apt-get update -qq || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

choose_qgis() {
    [[ $1 == system || $1 == 3.40 ]] || die "Name a QGIS as the first argument: system or 3.40"
    HOME_OF_QGIS=$CACHE/qgis-$1
}
