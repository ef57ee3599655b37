# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks, configures and builds the guest's kernel.

linux=$LCD_CACHE/linux
llvm_arm64=(ARCH=arm64 LLVM=1)
# How a kernel is built, and which of its files QEMU boots.
kernel_options=("${llvm_arm64[@]}") kernel_file=arch/arm64/boot/Image

# The release whose Rust API the drivers are written to.
series=$(sed -n 's/^ported := //p' "$LCD_TOP/compat/Kbuild")

fetch_source() {
	rm -rf "$LCD_CACHE"/{kernel-debug,kernel-thumb2,in-tree-*}
	if [ -n "${LCD_SOURCE:-}" ]; then
		unpack_tarball "$linux" "$LCD_SOURCE"
	elif ! unpack_source "$linux" "$series"; then
		unpack_upstream "$linux" "$series"
	fi
	make -s -C "$linux" kernelversion | grep -E "^${series/./\\.}(\.|$)"
}

ensure_source() {
	local wanted="$series ${LCD_SOURCE:-}"
	[ "$(cat "$linux/.unpacked" 2>/dev/null)" != "$wanted" ] || return 0
	step "Fetching and unpacking the source of Linux $series (once)" \
		"The tests need the source of Linux $series: ${LCD_SOURCE:-the package linux-source-$series of backports,
or else the tarball from kernel.org}. Name a mirror of its /pub/linux/kernel in LCD_KERNEL_MIRROR,
or get any tarball of Linux $series and name it in LCD_SOURCE:
  LCD_SOURCE=~/linux-$series.tar.xz scripts/test" fetch_source
	echo "$wanted" >"$linux/.unpacked"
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
	configure "$1" "$2" "${kernel_options[@]}"
	make -C "$2" -j"$(nproc)" "${kernel_options[@]}" "${kernel_file##*/}" modules
}

# ensure_kernel SOURCE OUTPUT CONFIG...: only a user's own tree can change under us.
ensure_kernel() {
	local source=$1 output=$2 name
	shift 2
	[ -e "$source/rust/kernel/lib.rs" ] || die "$source is not a kernel source tree with Rust"
	mkdir -p "$output"
	# Several images share a kernel.
	exec 7>"$output.lock"
	flock 7
	for name in "$@"; do cat "$LCD_TOP/tools/board/$name.config"; done >"$output/wanted"
	if [ "$source" = "$linux" ] && cmp -s "$output/wanted" "$output/built"; then
		exec 7>&-
		return 0
	fi
	rm -f "$output/built"
	step "Building ${output##*/} (the first time, about 10 minutes on two cores)" \
		"The source must be clean: run 'make mrproper' in a tree that was built in." \
		build_kernel "$source" "$output"
	cp "$output/wanted" "$output/built"
	exec 7>&-
}

# Lists the modules of a built kernel.
kernel_modules() {
	sed "s|^|$1/|; s|\.o$|.ko|" "$1/modules.order"
}
