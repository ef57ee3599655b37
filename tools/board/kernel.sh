# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks, configures and builds the guest's kernel.

linux=$LCD_CACHE/linux
llvm_arm64=(ARCH=arm64 LLVM=1)

unpack_source() {
	rm -rf "$linux" "$LCD_CACHE"/kernel-* "$LCD_CACHE/images"
	mkdir "$linux"
	tar -xf "$1" -C "$linux" --strip-components=1
}

ensure_source() {
	local tarball=/usr/src/linux-source-7.3.tar.xz stamp
	stamp=$(stat -c '%s %Y' "$tarball")
	[ "$(cat "$linux/.unpacked" 2>/dev/null)" != "$stamp" ] || return 0
	step "Unpacking the kernel source" "It needs 2 GB in $LCD_CACHE." unpack_source "$tarball"
	echo "$stamp" >"$linux/.unpacked"
}

# configure SOURCE OUTPUT OPTION...: turns OUTPUT/wanted into a configuration.
configure() {
	make -C "$1" O="$2" "${@:3}" KCONFIG_ALLCONFIG="$2/wanted" allnoconfig
	if grep '^CONFIG_.*=[ym]' "$2/wanted" | grep -vxFf "$2/.config"; then
		echo "The options above did not take."
		make -C "$1" O="$2" "${@:3}" rustavailable
		return 1
	fi
}

build_kernel() {
	configure "$1" "$2" "${llvm_arm64[@]}"
	make -C "$2" -j"$(nproc)" "${llvm_arm64[@]}" Image modules
}

# ensure_kernel SOURCE OUTPUT CONFIG...: only a user's own tree can change under us.
ensure_kernel() {
	local source=$1 output=$2 name
	shift 2
	[ -e "$source/rust/kernel/lib.rs" ] || die "$source is not a kernel source tree with Rust"
	mkdir -p "$output"
	for name in "$@"; do cat "$LCD_TOP/tools/board/$name.config"; done >"$output/wanted"
	if [ "$source" = "$linux" ] && cmp -s "$output/wanted" "$output/built"; then
		return 0
	fi
	rm -f "$output/built"
	step "Building ${output##*/} (the first time, about 10 minutes on two cores)" \
		"The source must be Linux 7.3, and clean: run 'make mrproper' in a tree that was built in." \
		build_kernel "$source" "$output"
	cp "$output/wanted" "$output/built"
}

# Lists the modules of a built kernel.
kernel_modules() {
	sed "s|^|$1/|; s|\.o$|.ko|" "$1/modules.order"
}
