// SPDX-License-Identifier: GPL-2.0
/* Exports the crate's symbols, which Kbuild lists, to the chip drivers. */

#include <linux/export.h>

#define LCDKIT_EXPORT(name) extern int name; EXPORT_SYMBOL_GPL(name)

#include "exports_generated.h"
