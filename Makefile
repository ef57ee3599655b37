# SPDX-License-Identifier: GPL-2.0
#
# Conveniences around Kbuild, which holds the real rules for the modules. "common" is all that does
# not depend on the kernel.

KDIR ?= /lib/modules/$(shell uname -r)/build
DTBO_DIR ?= dts
LCDCTL ?= tools/lcdctl/lcdctl
RUSTC ?= rustc
prefix ?= /usr/local

overlays := $(patsubst dts/%.dtso,$(DTBO_DIR)/%.dtbo,$(wildcard dts/*.dtso))

.PHONY: modules modules_install overlays common install-common clean

modules modules_install:
	@test -e $(KDIR)/Makefile || { echo "error: there are no kernel headers in $(KDIR)." \
		"Install the package linux-headers-$$(uname -r), or set KDIR." >&2; exit 1; }
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

overlays: $(overlays)

# dtc would take a symbol that is called gpio for a list of pins.
$(DTBO_DIR)/lcd-pi5-mainline.dtbo: DTC_FLAGS += -Wno-gpios_property

$(DTBO_DIR)/%.dtbo: dts/%.dtso $(wildcard dts/*.dtsi)
	@command -v dtc >/dev/null || \
		{ echo "error: cannot run dtc. Install the package device-tree-compiler." >&2; exit 1; }
	@mkdir -p $(@D)
	dtc -@ $(DTC_FLAGS) -I dts -O dtb -o $@ $<

$(LCDCTL): $(shell find tools/lcdctl -name '*.rs' 2>/dev/null)
	@RUSTC='$(RUSTC)' sh compat/check rustc
	$(RUSTC) --edition 2021 -O -Cstrip=debuginfo $(RUSTFLAGS) -o $@ tools/lcdctl/lcdctl.rs

common: overlays $(LCDCTL)

install-common: common
	install -D $(LCDCTL) $(DESTDIR)$(prefix)/bin/lcdctl
	install -D -m 644 -t $(DESTDIR)$(prefix)/share/man/man1 tools/lcdctl/lcdctl.1
	install -D -m 644 -t $(DESTDIR)$(prefix)/share/sitronix-lcd/overlays $(overlays)
	install -D -m 644 -t $(DESTDIR)$(prefix)/lib/udev/rules.d system/*.rules
	install -D -m 644 -t $(DESTDIR)$(prefix)/lib/modprobe.d system/sitronix-lcd.conf

clean:
	rm -f $(overlays) $(LCDCTL)
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@
