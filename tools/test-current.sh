#!/bin/sh
# Runs the R tests on current R, reticulate, ggplot2, Pandoc and Python, in a tree of Debian's
# unstable suite. It needs Debian and root, and leaves the machine's own packages as they are,
# apart from debootstrap. Delete the tree to move on to what the suite holds today.
set -eu
tree=${CURRENT_TREE:-${XDG_CACHE_HOME:-$HOME/.cache}/bngsa/current}

if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
  echo "This enters a Debian tree with chroot, so it needs Debian and root." >&2
  exit 1
fi

if [ ! -e "$tree/unpacked" ]; then
  command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
  echo "Unpacking Debian unstable into $tree"
  mkdir -p "$tree"
  debootstrap --variant=minbase --include=ca-certificates,make unstable "$tree" >/dev/null
  touch "$tree/unpacked"
fi

# The tree reaches the network as the machine does.
cp -L /etc/resolv.conf /etc/hosts "$tree/etc/"
apt-config dump | grep -E '^Acquire::(https?::Proxy|Check-)' >"$tree/etc/apt/apt.conf.d/machine" || true
cp -L /etc/ssl/certs/ca-certificates.crt "$tree/etc/ssl/machine.crt"

mkdir -p "$tree/project" "$tree/shared"
find "$tree/project" -mindepth 1 -maxdepth 1 ! -name .venv ! -name .rlib -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard |
  tar -cf - --null --ignore-failed-read -T - | tar -xf - -C "$tree/project"

# The mounts are private to this command, and end with it. The settings of OpenBLAS go in together,
# since a core type without its cache size can crash it.
unshare --mount sh -eu -c '
  mount --rbind /dev "$1/dev"
  mount -t proc proc "$1/proc"
  shared=none
  if [ -d "$BNGSA_SHARED" ]; then
    mount --bind -o ro "$BNGSA_SHARED" "$1/shared"
    shared=/shared
  fi
  chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
    PIP_CERT=/etc/ssl/machine.crt SSL_CERT_FILE=/etc/ssl/machine.crt \
    $(env | grep ^OPENBLAS_) BNGSA_SHARED=$shared ONLY="${ONLY:-}" \
    make -C /project test-r SETUP=current
' sh "$tree"
