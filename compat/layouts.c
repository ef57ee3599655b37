// SPDX-License-Identifier: GPL-2.0
/*
 * bindgen lays structures out with libclang, and asserts only that rustc agrees.
 * This asks the kernel's own compiler, for those that Rust embeds or fills in.
 */

#include <linux/build_bug.h>

#include "kernel/helpers.h"

#define SAME_SIZE(name, size) \
	static_assert(sizeof(struct name) == (size), \
		      "bindgen and the C compiler disagree on struct " #name)

#include "layouts_generated.h"
