# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2154 # network_advice is from common.sh.
# Fetches Debian's kernels and their source into the cache. Nothing is installed.

# archive ARCHITECTURE PROGRAM ARGUMENT...: runs apt-get or apt-cache on lists of our own.
archive() {
	local state=$LCD_CACHE/apt/$1
	local -a options=(-qq -o "Dir::State=$state" -o "Dir::Cache=$state" -o Dir::State::status=/dev/null
		-o "APT::Architecture=$1" -o "APT::Architectures=$1" -o APT::Sandbox::User=root
		-o Acquire::Languages=none)
	# The archive drops old kernels, so the lists are good for a day.
	if [ -z "$(find "$state/updated" -mtime -1 2>/dev/null)" ]; then
		mkdir -p "$state/lists/partial"
		flock "$state" apt-get "${options[@]}" update >&2 && touch "$state/updated"
	fi
	"$2" "${options[@]}" "${@:3}"
}

# unpack DIRECTORY ARCHITECTURE PACKAGE...
unpack() (
	mkdir -p "$1/debs"
	cd "$1/debs" || return
	archive "$2" apt-get download "${@:3}" || return
	printf '%s\n' ./*.deb | xargs -P 2 -I % dpkg-deb -x % .. && rm -r "$1/debs"
)

# releases ARCHITECTURE FLAVOUR: lists the kernels that have headers, newest first.
releases() {
	archive "$1" apt-cache pkgnames linux-headers- |
		sed -n "s/^linux-headers-\([0-9.]*+deb13-$2\)$/\1/p" | sort -rV
}

# parts ARCHITECTURE PACKAGE...: lists the packages of the same kernel that these depend on.
parts() {
	archive "$1" apt-cache depends --important "${@:2}" |
		grep -oP '^ +Depends: <?\Klinux-(headers|kbuild|base|binary|modules)-[0-9][^ :>]*' | sort -u
}

# emulate_modpost DIRECTORY PACKAGE: Debian's modpost takes a pointer in a table of devices to have
# the size of its own, so a 32-bit kernel needs the 32-bit program.
emulate_modpost() {
	local qemu=$LCD_CACHE/stock/qemu-user mod=usr/lib/$2/scripts/mod
	[ -e "$qemu/usr" ] || unpack "$qemu" "$(dpkg --print-architecture)" qemu-user || return
	unpack "$1/armhf" armhf "$2" || return
	printf '#!/bin/sh\nexec %s -L /usr/arm-linux-gnueabihf %s "$@"\n' \
		"$qemu/usr/bin/qemu-arm" "$1/armhf/$mod/modpost.real-lsb-32" >"$1/$mod/modpost"
}

# unpack_kernel DIRECTORY ARCHITECTURE RELEASE
unpack_kernel() {
	local packages
	packages=$(parts "$2" "linux-image-$3" "linux-headers-$3")
	rm -rf "$1"
	# shellcheck disable=SC2046 # Lists of names.
	unpack "$1" "$2" "linux-image-$3" "linux-headers-$3" $(grep -v kbuild <<<"$packages") &&
		unpack "$1" "$(dpkg --print-architecture)" $(grep kbuild <<<"$packages") || return
	[ "$2" = arm64 ] || emulate_modpost "$1" "$(grep kbuild <<<"$packages")" || return
	# The headers expect to be installed.
	sed -i "s|/usr/src/|$1/usr/src/|" "$1/usr/src/linux-headers-$3/Makefile"
	echo "$3" >"$1/release"
}

# The archive can list a package that it no longer has, and then an older one will do.
unpack_newest() {
	local release
	for release in $(releases "$2" "${3#*-}" | grep "^${3%%-*}\."); do
		! unpack_kernel "$1" "$2" "$release" || return 0
	done
	echo "The archive has no kernel $3."
	return 1
}

# ensure_stock SERIES-FLAVOUR: sets stock, release, headers and architecture.
ensure_stock() {
	case $1 in
	*-armmp) architecture=armhf ;;
	*-rpi) architecture=armel ;;
	*) architecture=arm64 ;;
	esac
	stock=$LCD_CACHE/stock/$1
	[ -e "$stock/release" ] || step "Fetching Debian's kernel $1 and its headers (once)" \
		"$network_advice" unpack_newest "$stock" "$architecture" "$1"
	release=$(cat "$stock/release")
	# shellcheck disable=SC2034 # For the caller.
	headers=$stock/usr/src/linux-headers-$release
}

# unpack_rustc DIRECTORY: the newest that backports has, with the libraries that it runs on.
unpack_rustc() {
	local host std llvm
	host=$(dpkg --print-architecture)
	std=$(archive "$host" apt-cache depends libstd-rust-dev/trixie-backports | grep -om 1 'libstd-rust-1.*') &&
		llvm=$(archive "$host" apt-cache depends "$std" | grep -om 1 'libllvm[0-9]*') || return
	rm -rf "$1"
	unpack "$1" "$host" {rustc,rust-src}/trixie-backports "$std" "$llvm" && touch "$1/whole"
}

# Sets rustc to the command that runs it.
ensure_newest_rustc() {
	local root=$LCD_CACHE/stock/rustc
	[ -e "$root/whole" ] || step "Fetching the newest rustc (once)" "$network_advice" unpack_rustc "$root"
	# shellcheck disable=SC2034 # For the caller.
	rustc="env LD_LIBRARY_PATH=$root/usr/lib/$(gcc -print-multiarch) $root/usr/bin/rustc"
}

# unpack_source DIRECTORY SERIES [MEMBER...]
unpack_source() {
	rm -rf "$1" "$1.deb"
	unpack "$1.deb" arm64 "linux-source-$2" || return
	unpack_tarball "$1" "$1.deb/usr/src/linux-source-$2.tar.xz" "${@:3}" || return
	rm -r "$1.deb"
}

# unpack_upstream DIRECTORY SERIES: the series' first release, which kernel.org keeps for good.
unpack_upstream() {
	local url=${LCD_KERNEL_MIRROR:-https://cdn.kernel.org/pub/linux/kernel}/v${2%%.*}.x
	local name=linux-$2.tar.xz sum
	local -a download=(/usr/lib/apt/apt-helper -o APT::Sandbox::User=root download-file)
	rm -rf "$1.deb"
	mkdir -p "$1.deb"
	"${download[@]}" "$url/sha256sums.asc" "$1.deb/sums"
	sum=$(awk -v name="$name" '$2 == name { print $1 }' "$1.deb/sums")
	"${download[@]}" "$url/$name" "$1.deb/$name" "SHA256:${sum:?$url/sha256sums.asc does not list $name}"
	unpack_tarball "$1" "$1.deb/$name"
	rm -r "$1.deb"
}

# unpack_tarball DIRECTORY TARBALL [MEMBER...]
unpack_tarball() {
	rm -rf "$1"
	mkdir -p "$1"
	tar -xf "$2" -C "$1" --strip-components=1 --wildcards "${@:3}"
}
