# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Puts Debian 13's compilers and QEMU in the cache, and runs commands with them.

LCD_TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
LCD_CACHE=$(realpath -m "${LCD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sitronix-lcd}")
export LCD_TOP LCD_CACHE

# shellcheck source=scripts/lib/common.sh
. "$LCD_TOP/scripts/lib/common.sh"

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

ensure_host_packages() {
	if ! command -v bwrap >/dev/null || ! command -v mmdebstrap >/dev/null ||
		[ ! -e /usr/share/keyrings/debian-archive-keyring.gpg ]; then
		step "Installing bubblewrap and mmdebstrap" "$network_advice" install_host_packages
	fi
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
		--dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
		--setup-hook="upload $LCD_TOP/tools/board/apt-preferences /etc/apt/preferences" \
		"$@" trixie - ${mirror:+"$mirror"}
}

# A command that is running keeps the old root, which goes at the next change.
unpack_root() {
	local dir=$1 packages=$2
	rm -rf "$dir.new" "$dir.old"
	mkdir -p "$dir.new"
	bootstrap "${@:3}" --include="$(xargs <<<"$packages")" |
		tar -x -C "$dir.new" --no-same-owner --no-same-permissions --exclude=./dev
	echo "$packages" >"$dir.new/.packages"
	[ ! -e "$dir" ] || mv "$dir" "$dir.old"
	mv "$dir.new" "$dir"
}

# has_packages DIRECTORY PACKAGES
has_packages() {
	[ -e "$1/.packages" ] && ! grep -qvxFf "$1/.packages" <<<"$2"
}

# ensure_root NAME TITLE LISTS OPTION...: makes $LCD_CACHE/NAME hold at least the packages of
# LISTS, which are in tools/board/packages.
ensure_root() (
	local dir=$LCD_CACHE/$1 packages
	# shellcheck disable=SC2086 # A list of names.
	packages=$(cd "$LCD_TOP/tools/board/packages" && grep -hv '^#' $3 | xargs -n 1)
	! has_packages "$dir" "$packages" || return 0
	take_lock "$dir.lock"
	! has_packages "$dir" "$packages" || return 0

	need_root "Unpacking Debian packages"
	ensure_host_packages
	# What an earlier command needed stays.
	packages=$({ echo "$packages" && cat "$dir/.packages" 2>/dev/null; } | sort -u) || true
	step "$2" "$network_advice" unpack_root "$dir" "$packages" "${@:4}"
)

# ensure_toolchain [LIST...]: what scripts/run needs, and those lists of packages too.
ensure_toolchain() {
	local architectures
	command -v apt-get >/dev/null || die "this script needs Debian or Ubuntu"
	case :$LCD_TOP:$LCD_CACHE in
	*:/usr/* | *:/etc/* | *[[:space:]]*)
		die "the checkout and the cache must be outside /usr and /etc, with no space in their paths" \
			"Move the checkout, or set LCD_CACHE." ;;
	esac
	mkdir -p "$LCD_CACHE"
	architectures=$(dpkg --print-architecture),arm64
	if [[ $* = *long* ]] || grep -qs :armhf "$LCD_CACHE/toolchain/.packages"; then architectures+=,armhf; fi
	ensure_root toolchain "Fetching compilers and QEMU (a minute or two, once)" "run $*" \
		--variant=apt --architectures="$architectures"
}

# ensure_clients [LIST...]: Debian's programs for the guest: a desktop, and those lists too.
ensure_clients() {
	ensure_root clients "Fetching Debian's programs for the emulated board (once)" "desktop $*" \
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
		LCDKIT_CACHE="$LCD_CACHE/core" CARGO_HOME="$LCD_CACHE/cargo" CARGO_TARGET_DIR="$LCD_CACHE/target" "$@"
}

# lcdsim ARGUMENT...: builds the emulator and runs it.
lcdsim() {
	in_toolchain "$LCD_TOP/tools/board/build" tools
	in_toolchain "$LCD_CACHE/target/release/lcdsim" "$@"
}
