// SPDX-License-Identifier: GPL-2.0
/* How a backlight is named, held and switched, under the locks of the backlight core. */

#include <linux/of.h>

#include "bindings.h"

/* Until its driver has come, only a node's name or compatible tells that it is a backlight. */
bool lcdkit_backlight_is_to_come(const struct device *dev)
{
	struct device_node *node __free(device_node) =
		of_parse_phandle(dev->of_node, "backlight", 0);
	const char *compatible = "";

	if (!node)
		return false;
	of_property_read_string(node, "compatible", &compatible);
	return strstr(of_node_full_name(node), "backlight") || strstr(compatible, "backlight");
}

/* Unregistering alone does not wait for an update that has begun. */
static void lcdkit_backlight_stop(void *data)
{
	struct backlight_device *bd = data;

	guard(mutex)(&bd->ops_lock);
	guard(mutex)(&bd->update_lock);
	bd->ops = NULL;
}

static int lcdkit_backlight_update(struct backlight_device *bd)
{
	return gpiod_set_value_cansleep(bl_get_data(bd), backlight_get_brightness(bd));
}

/*
 * Offers @line, which is now @on or off, as a backlight. devres must have got it for @dev, and so
 * puts it after the backlight has gone. The name of @dev is used if @name is null or taken.
 */
struct backlight_device *lcdkit_devm_line_backlight(struct device *dev, const char *name,
						    struct gpio_desc *line, bool on)
{
	static const struct backlight_ops ops = {
		.options = BL_CORE_SUSPENDRESUME,
		.update_status = lcdkit_backlight_update,
	};
	const struct backlight_properties props = {
		.brightness = 1,
		.max_brightness = 1,
		.power = on ? BACKLIGHT_POWER_ON : BACKLIGHT_POWER_OFF,
		.type = BACKLIGHT_RAW,
	};
	static DEFINE_MUTEX(naming);
	struct backlight_device *bd;
	int error;

	if (!IS_REACHABLE(CONFIG_BACKLIGHT_CLASS_DEVICE))
		return ERR_PTR(-EOPNOTSUPP);

	guard(mutex)(&naming);
	bd = name ? backlight_device_get_by_name(name) : NULL;
	if (bd)
		put_device(&bd->dev);
	if (bd || !name)
		name = dev_name(dev);

	bd = devm_backlight_device_register(dev, name, dev, line, &ops, &props);
	if (IS_ERR(bd))
		return bd;
	error = devm_add_action_or_reset(dev, lcdkit_backlight_stop, bd);
	return error ? ERR_PTR(error) : bd;
}

/*
 * The backlight core blanks a light whenever it counts no unblanked framebuffer, of any display.
 * Each one that was lit before the backlight came can take one from the count.
 */
#define USE_BIAS (1 << 16)

/*
 * Has @bd follow lcdkit_backlight_blank() alone. Its driver leaves the power off for a consumer to
 * switch on, but from here on that setting is the user's.
 */
void lcdkit_backlight_hold(struct backlight_device *bd)
{
	guard(mutex)(&bd->ops_lock);
	bd->use_count += USE_BIAS;
	bd->props.state |= BL_CORE_FBBLANK;
	bd->props.power = BACKLIGHT_POWER_ON;
}

int lcdkit_backlight_blank(struct backlight_device *bd, bool blank)
{
	guard(mutex)(&bd->ops_lock);
	if (blank)
		bd->props.state |= BL_CORE_FBBLANK;
	else
		bd->props.state &= ~BL_CORE_FBBLANK;
	return backlight_update_status(bd);
}

/* With its last holder the power goes off, or any display's unblank would light it. */
void lcdkit_backlight_release(struct backlight_device *bd)
{
	guard(mutex)(&bd->ops_lock);
	bd->use_count = max(bd->use_count - USE_BIAS, 0);
	if (bd->use_count < USE_BIAS / 2)
		bd->props.power = BACKLIGHT_POWER_OFF;
}
