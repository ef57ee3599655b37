// SPDX-License-Identifier: GPL-2.0
/* What gpiolib does not tell a consumer: who holds a pin, and what kind of controller it has. */

#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/of.h>

#include <dt-bindings/gpio/gpio.h>

#include "bindings.h"

#ifndef LCDKIT_GPIO_HAS_MANY
#define LCDKIT_GPIO_HAS_MANY(chip) ((chip)->set_multiple)
#endif

#ifdef CONFIG_OF_GPIO
struct failure {
	/* What was asked for. */
	struct device *dev;
	const char *name;
	unsigned int index;
	struct of_phandle_args line;
	/* What that turned out to be. A holder's label is mostly the name of its property. */
	char pin[64];
	char *label;
};

static int parse(struct device *dev, const char *name, unsigned int index,
		 struct of_phandle_args *line)
{
	char property[64];

	snprintf(property, sizeof(property), "%s%sgpios", name ?: "", name ? "-" : "");
	if (!of_property_present(dev->of_node, property))
		property[strlen(property) - 1] = 0;
	return of_parse_phandle_with_args_map(dev->of_node, property, "gpio", index, line);
}

/* The last cell has the flags. */
static bool is_same_pin(const struct of_phandle_args *a, const struct of_phandle_args *b)
{
	return a->np == b->np && a->args_count > 0 &&
	       !memcmp(a->args, b->args, max(a->args_count - 1, 1) * sizeof(*a->args));
}

static int describe_pin(struct gpio_chip *chip, const void *data)
{
	struct failure *failure = (struct failure *)data;
	int pin;

	if (!device_match_of_node(gpio_device_to_device(chip->gpiodev), failure->line.np) ||
	    !chip->of_xlate)
		return 0;
	pin = chip->of_xlate(chip, &failure->line, NULL);
	if (pin < 0)
		return 0;
	snprintf(failure->pin, sizeof(failure->pin), "pin %d of %s", pin, chip->label);
	failure->label = gpiochip_dup_line_label(chip, pin);
	return 1;
}

static int is_holder(struct device *dev, const void *data)
{
	const struct failure *failure = data;
	struct of_phandle_args line;
	unsigned int end = UINT_MAX;
	bool found = false;

	if (!READ_ONCE(dev->driver))
		return 0;
	if (dev == failure->dev && failure->name && !strcmp(failure->name, failure->label))
		end = failure->index;
	for (unsigned int i = 0; i < end && !found && !parse(dev, failure->label, i, &line); i++) {
		found = is_same_pin(&line, &failure->line);
		of_node_put(line.np);
	}
	return found;
}

static struct device *find_holder(const struct failure *failure)
{
	struct device *holder = bus_find_device(&spi_bus_type, NULL, failure, is_holder);

	if (!holder && IS_BUILTIN(CONFIG_I2C))
		holder = bus_find_device(&i2c_bus_type, NULL, failure, is_holder);
	return holder ?: bus_find_device(&platform_bus_type, NULL, failure, is_holder);
}

void lcdkit_gpio_explain(struct device *dev, const char *name, unsigned int index, char *to,
			 size_t size)
{
	struct failure failure = { .dev = dev, .name = name, .index = index };
	struct gpio_device *controller;
	struct device *holder;

	if (parse(dev, name, index, &failure.line))
		return;
	controller = gpio_device_find(&failure, describe_pin);
	if (controller && IS_ERR_OR_NULL(failure.label)) {
		snprintf(to, size, ", which is %s", failure.pin);
	} else if (controller) {
		holder = find_holder(&failure);
		if (holder)
			snprintf(to, size, ": %s is held by %s-gpios of %s", failure.pin,
				 failure.label, dev_name(holder));
		else
			snprintf(to, size, ": %s is held by \"%s\"", failure.pin, failure.label);
		put_device(holder);
		kfree(failure.label);
	}
	if (controller)
		gpio_device_put(controller);
	of_node_put(failure.line.np);
}

static int has_many(struct gpio_chip *chip, const void *controller)
{
	return chip->gpiodev == controller && LCDKIT_GPIO_HAS_MANY(chip);
}

void lcdkit_gpio_traits(struct device *dev, const char *name, unsigned int index,
			struct gpio_desc *desc, struct lcdkit_gpio_traits *traits)
{
	struct gpio_device *controller = gpio_device_find(gpiod_to_gpio_device(desc), has_many);
	struct of_phandle_args line;

	traits->has_many = controller;
	if (controller)
		gpio_device_put(controller);
	if (parse(dev, name, index, &line))
		return;
	traits->is_plain = !gpiod_cansleep(desc) && line.args_count > 1 &&
			   !(line.args[line.args_count - 1] & GPIO_SINGLE_ENDED);
	/* PCI posts its writes. A Raspberry Pi 5 has its pins behind it. */
	for (struct device_node *node = line.np; node; node = of_get_next_parent(node))
		traits->is_posted |= of_node_is_type(node, "pci");
}
#else
void lcdkit_gpio_traits(struct device *dev, const char *name, unsigned int index,
			struct gpio_desc *desc, struct lcdkit_gpio_traits *traits)
{
}

void lcdkit_gpio_explain(struct device *dev, const char *name, unsigned int index, char *to,
			 size_t size)
{
}
#endif
