# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Puts Debian 13's compilers and QEMU in the cache, and runs commands with them.

LCD_TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
LCD_CACHE=$(realpath -m "${LCD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sitronix-lcd}")
export LCD_TOP LCD_CACHE

# shellcheck source=scripts/lib/common.sh
. "$LCD_TOP/scripts/lib/common.sh"

network_advice="Check the network and the free space (8 GB) in $LCD_CACHE, then run this again.
To use another Debian mirror, set LCD_MIRROR."

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Asks for a password now, since step() would hide the prompt.
need_root() {
	[ "$(id -u)" = 0 ] || sudo -v ||
		die "$1 needs root, and sudo did not grant it" "Run this as a user who may use sudo."
}

install_host_packages() {
	as_root apt-get update
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y \
		bubblewrap ca-certificates debian-archive-keyring mmdebstrap
}

# bootstrap OPTION...: writes a tar of Debian 13 with backports to standard output.
bootstrap() {
	local mirror=${LCD_MIRROR:-}
	# shellcheck disable=SC2016 # For apt to expand.
	[ -n "$mirror" ] || mirror=$(apt-get indextargets --format '$(REPO_URI)' \
		'Origin: Debian' 'Label: Debian' | head -n 1)
	# shellcheck disable=SC2016 # For the hook's shell to expand.
	as_root mmdebstrap --keyring=/usr/share/keyrings/debian-archive-keyring.gpg \
		--dpkgopt=force-unsafe-io --aptopt='Acquire::Retries "3"' \
		--setup-hook='sed -i "1{p;s/ trixie / trixie-backports /}" "$1/etc/apt/sources.list"' \
		--setup-hook="upload $LCD_TOP/tools/board/apt-preferences /etc/apt/preferences" \
		"$@" trixie - ${mirror:+"$mirror"}
}

unpack_root() {
	local dir=$1
	shift
	rm -rf "$dir"
	mkdir -p "$dir"
	bootstrap "$@" | tar -x -C "$dir" --no-same-owner --no-same-permissions --exclude=./dev
}

# Prints the release of Debian's kernel that has the toolchain's source, for an architecture.
stock_release() {
	dpkg-query --admindir="$LCD_CACHE/toolchain/var/lib/dpkg" -W -f '${Version}' linux-source-7.3 2>/dev/null |
		sed "s/-.*/+deb13-$1/" || true
}

# ensure_root NAME TITLE OPTION...: makes $LCD_CACHE/NAME from tools/board/NAME.packages.
ensure_root() {
	local dir=$LCD_CACHE/$1 title=$2 packages
	packages=$(grep -v '^#' "$LCD_TOP/tools/board/$1.packages" | xargs)
	packages=${packages//@RELEASE@/$(stock_release arm64)}
	shift 2
	[ "$(cat "$dir/.packages" 2>/dev/null)" != "$packages" ] || return 0
	need_root "Unpacking Debian packages"
	step "$title" "$network_advice" unpack_root "$dir" "$@" --include="$packages"
	echo "$packages" >"$dir/.packages"
}

ensure_toolchain() {
	command -v apt-get >/dev/null || die "this script needs Debian or Ubuntu"
	case :$LCD_TOP:$LCD_CACHE in
	*:/usr/* | *:/etc/* | *[[:space:]]*)
		die "the checkout and the cache must be outside /usr and /etc, with no space in their paths" \
			"Move the checkout, or set LCD_CACHE." ;;
	esac
	mkdir -p "$LCD_CACHE"
	exec 9>"$LCD_CACHE/lock"
	flock -n 9 || { say "Waiting for another command that is using $LCD_CACHE" && flock 9; }

	if ! command -v bwrap >/dev/null || ! command -v mmdebstrap >/dev/null ||
		[ ! -e /usr/share/keyrings/debian-archive-keyring.gpg ]; then
		need_root "Installing bubblewrap and mmdebstrap"
		step "Installing bubblewrap and mmdebstrap" "$network_advice" install_host_packages
	fi
	ensure_root toolchain "Fetching compilers, QEMU and the kernel source (about 4 minutes, once)" \
		--variant=apt --architectures="$(dpkg --print-architecture),arm64"
}

ensure_clients() {
	ensure_root clients "Fetching Debian's arm64 kernel, Weston, GStreamer and fbi (once)" \
		--variant=extract --architectures=arm64
}

# Runs a command with the toolchain's /usr and /etc in place of the host's. All
# other paths stay as they are, and the host's /usr shows at $LCD_CACHE/host-usr.
in_toolchain() {
	local root=$LCD_CACHE/toolchain file
	local -a wrap=(bwrap --dev-bind / / --die-with-parent)
	mkdir -p "$LCD_CACHE/host-usr" "$root/etc/ssl/certs"
	wrap+=(--ro-bind /usr "$LCD_CACHE/host-usr" --ro-bind "$root/usr" /usr --bind "$root/etc" /etc)
	for file in resolv.conf hosts passwd group ssl/certs/ca-certificates.crt; do
		wrap+=(--ro-bind-try "/etc/$file" "/etc/$file")
	done
	"${wrap[@]}" true || die "bubblewrap cannot make a sandbox" \
		"Allow user namespaces (on Ubuntu: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0), or run this as root."
	"${wrap[@]}" env -u ARCH -u CROSS_COMPILE -u CC -u CFLAGS -u RUSTFLAGS -u MAKEFLAGS \
		-u PYTHONPATH PATH=/usr/sbin:/usr/bin LC_ALL=C.UTF-8 \
		CARGO_HOME="$LCD_CACHE/cargo" CARGO_TARGET_DIR="$LCD_CACHE/target" "$@"
}

# lcdsim ARGUMENT...: builds the emulator and runs it.
lcdsim() {
	in_toolchain "$LCD_TOP/tools/board/build" tools
	in_toolchain "$LCD_CACHE/target/release/lcdsim" "$@"
}
