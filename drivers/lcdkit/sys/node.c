// SPDX-License-Identifier: GPL-2.0
/* Reads what the kernel's property functions can give only in several steps. */

#include <linux/gpio/driver.h>
#include <linux/of.h>

#include "bindings.h"

bool lcdkit_property_is_reference(const struct device *dev, const char *name)
{
	struct fwnode_handle *target = fwnode_find_reference(dev_fwnode(dev), name, 0);

	if (IS_ERR_OR_NULL(target))
		return false;
	fwnode_handle_put(target);
	return true;
}

const char *lcdkit_property(const struct device *dev, unsigned int index, const u8 **data,
			    size_t *len)
{
	struct property *property;

	if (!IS_ENABLED(CONFIG_OF) || !dev->of_node)
		return NULL;
	for_each_property_of_node(dev->of_node, property) {
		if (index--)
			continue;
		*len = property->value ? property->length : 0;
		*data = *len ? property->value : "";
		return property->name;
	}
	return NULL;
}

int lcdkit_child_property(struct device *dev, const char *child, const char *name, u8 *to,
			  size_t limit)
{
	struct fwnode_handle *node = device_get_named_child_node(dev, child);
	int size = fwnode_property_count_u8(node, name);

	if (size > 0 && size <= limit)
		size = fwnode_property_read_u8_array(node, name, to, size) ?: size;
	fwnode_handle_put(node);
	return size == -ENODATA ? 0 : size;
}

bool lcdkit_sibling_has_interrupt(const struct device *dev)
{
	struct device_node *parent __free(device_node) = of_get_parent(dev->of_node);

	if (!parent)
		return false;
	for_each_available_child_of_node_scoped(parent, child)
		if (child != dev->of_node && (of_property_present(child, "interrupts") ||
					      of_property_present(child, "interrupts-extended")))
			return true;
	return false;
}

int lcdkit_gpiod_link(struct device *dev, struct gpio_desc *desc)
{
	struct device *controller = gpio_device_to_device(gpiod_to_gpio_device(desc))->parent;

	if (controller && !device_link_add(dev, controller, DL_FLAG_AUTOREMOVE_CONSUMER))
		return -EINVAL;
	return 0;
}
