// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps what root has laid over the devices' nodes: a line for each device, which starts with its
 * name. It is a module parameter, so that it outlasts a binding and needs none.
 */

#include <linux/module.h>
#include <linux/string.h>

#include "bindings.h"

static char overrides[4000];
module_param_string(overrides, overrides, sizeof(overrides), 0644);
MODULE_PARM_DESC(overrides, "Properties that lie over the panels' nodes, as lcdctl set writes them");

/* Copies what follows the name in the device's line. Returns its length, or -E2BIG. */
int lcdkit_overrides(const struct device *dev, u8 *to, size_t limit)
{
	const char *line = overrides;
	size_t name, len = 0;

	kernel_param_lock(THIS_MODULE);
	while (*line) {
		name = str_has_prefix(line, dev_name(dev));
		if (name && line[name] == ' ') {
			len = strcspn(line + name, "\n");
			memcpy(to, line + name, min(len, limit));
			break;
		}
		line = skip_spaces(strchrnul(line, '\n'));
	}
	kernel_param_unlock(THIS_MODULE);
	return len > limit ? -E2BIG : len;
}
