# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Decides whether the drivers can be built for a kernel that someone else built.

series=7.3
stock_advice="On Debian 13, install a $series kernel from backports and boot it:
  sudo apt install -t trixie-backports linux-image-$(dpkg --print-architecture 2>/dev/null | sed s/armhf/armmp/)"

# config_value FILE NAME
config_value() {
	sed -n "s/^CONFIG_$2=\"\?\([^\"]*\)\"\?$/\1/p" "$1"
}

# check_kernel RELEASE CONFIG
check_kernel() {
	local option
	case $1 in
	"$series" | "$series"[!0-9]*) ;;
	*) die "kernel $1 is not of the $series series, whose Rust API the drivers use" "$stock_advice" ;;
	esac
	[ -r "$2" ] || die "cannot read the configuration of kernel $1 at $2" \
		"Install its headers, or choose another kernel with --kernel."
	[ "$(config_value "$2" RUST)" = y ] || die "kernel $1 was built without Rust" "$stock_advice"
	for option in MODULES GPIOLIB SPI DRM_KMS_HELPER DRM_GEM_SHMEM_HELPER; do
		[ -n "$(config_value "$2" $option)" ] || die "kernel $1 lacks CONFIG_$option" "$stock_advice"
	done
}

# check_rustc CONFIG VERSION: Rust has no stable ABI, so only the kernel's own compiler will do.
check_rustc() {
	local wanted
	wanted=$(config_value "$1" RUSTC_VERSION_TEXT)
	case "$wanted " in
	"$2 "*) ;;
	*) die "the kernel was built with $wanted, but this system has $2" \
		"Install that version of rustc and rust-src ('apt list -a rustc' shows what there is), or name it in RUSTC." ;;
	esac
}

# Prints the compiler to use. The distribution's comes before one from rustup.
find_rustc() {
	command -v "${RUSTC:-/usr/bin/rustc}" || { [ -z "${RUSTC:-}" ] && command -v rustc; }
}
