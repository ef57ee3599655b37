# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Packs the guest's files.

guest_libraries=/usr/lib/aarch64-linux-gnu

# copy_libraries ROOT FILE: copies what FILE is linked against, and so on.
copy_libraries() {
	local library
	for library in $(llvm-readelf --needed-libs "$2" | grep '\.so'); do
		[ ! -e "$1/lib/$library" ] || continue
		cp "$guest_libraries/$library" "$1/lib"
		copy_libraries "$1" "$guest_libraries/$library"
	done
}

# make_initramfs IMAGE RELEASE: standard input lists the modules.
make_initramfs() {
	local image=$1 root=$1/root modules=$1/root/lib/modules/$2
	rm -rf "$root"
	mkdir -p "$modules" "$root"/{bin,dev,etc/modprobe.d,proc,run,sys,tmp}
	xargs cp -t "$modules"
	llvm-strip --strip-debug "$modules"/*.ko
	touch "$modules"/modules.{order,builtin,builtin.modinfo}
	depmod -b "$root" "$2"

	cp /usr/bin/busybox /usr/bin/modetest "$LCD_TOP/tools/board/coldplug" \
		"$LCD_CACHE/target/aarch64-unknown-linux-gnu/release/lcdguest" "$root/bin"
	cp "$LCD_TOP/tools/board/init" "$root"
	cp "$guest_libraries"/lib{stdc++.so.6,gcc_s.so.1} "$root/lib"
	copy_libraries "$root" /usr/bin/modetest
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$image/initramfs.new"
	# A guest may be booting from the old one.
	mv "$image/initramfs.new" "$image/initramfs"
}
