// SPDX-License-Identifier: GPL-2.0
/* Finds the peers of shared_line.rs: the devices of the kernel's panel-mipi-dbi. */

#include <linux/of.h>

#include "bindings.h"

struct search {
	const u8 *line;
	size_t len;
	const struct device *except;
};

/* A device has its driver from before the probe until devres has put its lines. */
static int is_peer(struct device *dev, const void *data)
{
	const struct search *search = data;
	const void *line;
	int len;

	if (dev == search->except || strcmp(dev_driver_string(dev), "panel-mipi-dbi-spi"))
		return 0;
	line = of_get_property(dev->of_node, "dc-gpios", &len) ?:
	       of_get_property(dev->of_node, "dc-gpio", &len);
	return line && len == search->len && !memcmp(line, search->line, len);
}

bool lcdkit_line_has_peer(const u8 *line, size_t len, const struct device *except)
{
	struct search search = { line, len, except };
	struct device *peer = bus_find_device(&spi_bus_type, NULL, &search, is_peer);

	put_device(peer);
	return peer;
}

/* Returns 1 if a bound peer on the bus of @dev has the line, or -EAGAIN if one comes or goes. */
int lcdkit_line_has_bound_peer(const u8 *line, size_t len, const struct device *dev)
{
	struct search search = { line, len, dev };
	struct device *peer = bus_find_device(&spi_bus_type, NULL, &search, is_peer);
	int found = -EAGAIN;

	if (!peer)
		return 0;
	if (device_trylock(peer)) {
		found = is_peer(peer, &search) && peer->parent == dev->parent;
		device_unlock(peer);
	}
	put_device(peer);
	return found;
}

static void (*on_change)(struct device *dev, bool has_left);

/* A failed probe is announced before devres puts its lines, and so is the start of an unbind. */
static int notify(struct notifier_block *block, unsigned long event, void *dev)
{
	if (event == BUS_NOTIFY_BIND_DRIVER || event == BUS_NOTIFY_UNBIND_DRIVER)
		on_change(dev, false);
	if (event == BUS_NOTIFY_DRIVER_NOT_BOUND || event == BUS_NOTIFY_UNBOUND_DRIVER)
		on_change(dev, true);
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call = notify };

int lcdkit_watch_spi_drivers(void (*changed)(struct device *dev, bool has_left))
{
	on_change = changed;
	return bus_register_notifier(&spi_bus_type, &notifier);
}

void lcdkit_unwatch_spi_drivers(void)
{
	bus_unregister_notifier(&spi_bus_type, &notifier);
}
