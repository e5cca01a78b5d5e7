# shellcheck shell=bash
# Sourced by the other scripts. Installs what is missing and nothing else.

is_installed() {
  dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed'
}

# Installs Debian packages, with sudo unless we are root.
need_packages() {
  local missing=() package as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. If the build or a test fails, install the equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# The tests start an smbd of their own, on loopback. Debian's package would also start one that serves the network, now
# and at every boot. A Samba that is already installed is left as it is.
need_samba() {
  local services=(smbd nmbd samba-ad-dc) service as_root=() status=0
  if is_installed samba || [[ ! -d /run/systemd/system ]]; then
    need_packages samba smbclient
    return
  fi
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" systemctl mask --quiet --runtime "${services[@]}"
  need_packages samba smbclient || status=$?
  "${as_root[@]}" systemctl unmask --quiet --runtime "${services[@]}"
  for service in "${services[@]}"; do
    # Not every release has all three.
    if systemctl is-enabled --quiet "$service" 2>/dev/null; then "${as_root[@]}" systemctl disable --quiet "$service"; fi
  done
  return "$status"
}

# Distributions' own Rust is too old, so a missing one comes from rustup.
need_rust() {
  command -v cc >/dev/null || need_packages build-essential
  PATH="$PATH:$HOME/.cargo/bin"
  command -v cargo >/dev/null && return
  need_packages curl ca-certificates
  curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
}

# Without these, dripmill builds but refuses STEP files.
need_opencascade() {
  need_packages g++ libocct-data-exchange-dev
}
