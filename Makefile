# SPDX-License-Identifier: GPL-2.0
#
# Conveniences around Kbuild, which holds the real rules.

KDIR ?= /lib/modules/$(shell uname -r)/build
DTBO_DIR ?= dts

overlays := $(patsubst dts/%.dtso,$(DTBO_DIR)/%.dtbo,$(wildcard dts/*.dtso))

.PHONY: modules modules_install overlays clean

modules modules_install:
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

overlays: $(overlays)

$(DTBO_DIR)/%.dtbo: dts/%.dtso $(wildcard dts/*.dtsi)
	@mkdir -p $(@D)
	dtc -@ -I dts -O dtb -o $@ $<

clean:
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@
	rm -f $(overlays)
