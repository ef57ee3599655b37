// SPDX-License-Identifier: GPL-2.0
/*
 * Holds up the commit that takes a program's picture off a display, until lcdsim has photographed
 * it. A program ends in many ways, from a tidy clean-up to a crash, and each makes such a commit.
 */

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

#include <drm/drm_atomic.h>
#include <drm/drm_device.h>
#include <drm/drm_file.h>
#include <drm/drm_framebuffer.h>
#include <drm/drm_modeset_helper_vtables.h>

static char held[128] = "-";
module_param_string(held, held, sizeof(held), 0644);
MODULE_PARM_DESC(held, "The device that is held up. Write - to let it go on");

static DEFINE_MUTEX(one_at_a_time);

/* It is never freed, since a plane can outlive its device. */
struct hook {
	struct drm_plane_helper_funcs funcs;
	const struct drm_plane_helper_funcs *original;
};

static bool is_a_programs(const struct drm_framebuffer *fb)
{
	return fb && strcmp(fb->comm, "[fbcon]");
}

static void hold(struct drm_plane *plane)
{
	struct drm_crtc_commit *last = plane->state->crtc->state->commit;

	if (last)
		wait_for_completion(&last->hw_done);
	guard(mutex)(&one_at_a_time);
	strscpy(held, dev_name(plane->dev->dev));
	while (READ_ONCE(held[0]) != '-')
		msleep(20);
}

static int begin_fb_access(struct drm_plane *plane, struct drm_plane_state *next)
{
	const struct hook *hook = container_of(plane->helper_private, const struct hook, funcs);

	if (is_a_programs(plane->state->fb) && !is_a_programs(next->fb))
		hold(plane);
	return hook->original->begin_fb_access ? hook->original->begin_fb_access(plane, next) : 0;
}

static int hook_card(struct device *dev, void *unused)
{
	struct drm_minor *minor = dev_get_drvdata(dev);
	struct drm_plane *plane;

	if (!dev->class || strcmp(dev->class->name, "drm") || !strstarts(dev_name(dev), "card"))
		return 0;
	drm_for_each_plane(plane, minor->dev) {
		const struct drm_plane_helper_funcs *original = plane->helper_private;
		struct hook copy, *hook;

		if (plane->type != DRM_PLANE_TYPE_PRIMARY || !original ||
		    original->begin_fb_access == begin_fb_access)
			continue;
		copy = (struct hook){ *original, original };
		hook = kmemdup(&copy, sizeof(copy), GFP_KERNEL);
		if (!hook)
			return -ENOMEM;
		hook->funcs.begin_fb_access = begin_fb_access;
		/* A commit may be under way, and must find the copy whole. */
		smp_store_release(&plane->helper_private, &hook->funcs);
	}
	return 0;
}

static int hook_cards_of(struct device *dev, void *unused)
{
	return device_for_each_child(dev, NULL, hook_card);
}

/* lcdctl binds a driver again to change a setting. */
static int on_event(struct notifier_block *block, unsigned long event, void *dev)
{
	if (event == BUS_NOTIFY_BOUND_DRIVER)
		hook_cards_of(dev, NULL);
	return NOTIFY_DONE;
}

static int __init board_hold_init(void)
{
	static struct notifier_block on_spi = { .notifier_call = on_event };
	static struct notifier_block on_platform = { .notifier_call = on_event };

	return bus_for_each_dev(&spi_bus_type, NULL, NULL, hook_cards_of) ?:
	       bus_for_each_dev(&platform_bus_type, NULL, NULL, hook_cards_of) ?:
	       bus_register_notifier(&spi_bus_type, &on_spi) ?:
	       bus_register_notifier(&platform_bus_type, &on_platform);
}
module_init(board_hold_init);

MODULE_DESCRIPTION("Keeps a program's last picture for the emulated LCD board's camera");
MODULE_LICENSE("GPL");
