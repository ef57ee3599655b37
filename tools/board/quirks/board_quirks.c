// SPDX-License-Identifier: GPL-2.0
/*
 * For the tests only: gives QEMU's virtio controllers two traits of real ones.
 *
 * They survive suspend, which would otherwise reset a device that gpio-virtio
 * cannot restore. And SPI can have a limit on the size of a transfer, which
 * virtio has no way to announce.
 */

#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/spi/spi.h>

static unsigned int transfer_limit;
module_param(transfer_limit, uint, 0444);
MODULE_PARM_DESC(transfer_limit, "The most bytes in an SPI transfer, or 0 for no limit");

static size_t max_transfer_size(struct spi_device *spi)
{
	return transfer_limit;
}

static int limit_transfers(struct device *dev, void *unused)
{
	if (transfer_limit)
		to_spi_device(dev)->controller->max_transfer_size = max_transfer_size;
	return 0;
}

static int keep_awake(struct device *dev, void *unused)
{
	if (device_is_compatible(dev, "virtio,mmio"))
		dev_pm_syscore_device(dev, true);
	return 0;
}

/* There is no exit function, so the controllers' pointer to us stays valid. */
static int __init board_quirks_init(void)
{
	bus_for_each_dev(&platform_bus_type, NULL, NULL, keep_awake);
	bus_for_each_dev(&spi_bus_type, NULL, NULL, limit_transfers);
	return 0;
}
module_init(board_quirks_init);

MODULE_DESCRIPTION("Test aids for the emulated LCD board");
MODULE_LICENSE("GPL");
