// SPDX-License-Identifier: GPL-2.0
/*
 * A GPIO controller that sets any of its outputs in one request, and has edge interrupts. On a timed
 * board its node may say "instant": then it only notes each edge, and never sleeps.
 */

#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/kthread.h>
#include <linux/of.h>
#include <linux/virtio_ids.h>

#include "board.h"

#define LINES 32

#ifdef HAVE_SET_RV
#define SETTER(name) name##_rv
#else
#define SETTER(name) name
#endif

static unsigned int pulse_ns;
module_param(pulse_ns, uint, 0644);
MODULE_PARM_DESC(pulse_ns, "In timed mode, inputs pulse whenever the clock is a multiple of this, unless it is 0");

static unsigned int header_pulse_ns[32];
module_param_array(header_pulse_ns, uint, NULL, 0644);
MODULE_PARM_DESC(header_pulse_ns, "For each header, what takes the place of pulse_ns unless either is 0");

struct board_gpio {
	struct board_link link;
	struct gpio_chip chip;
	/* The same controller for the pen's pin, which is read in an interrupt and may not sleep. */
	struct gpio_chip pen_chip;
	u32 pen_pin;
	u64 pen_ns;
	unsigned long outputs, levels, unmasked;
	struct task_struct *pulser;
	u8 event[2];
};

static int set_multiple(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	struct board_gpio *board = gpiochip_get_data(chip);
	unsigned long driven = *mask & board->outputs;
	u32 head[] = { driven, *bits };
	unsigned int pin;

	for_each_set_bit(pin, &driven, LINES)
		assign_bit(pin, &board->levels, test_bit(pin, bits));
	return board_request(&board->link, head, sizeof(head), NULL, 0, 0);
}

static int set(struct gpio_chip *chip, unsigned int pin, int level)
{
	unsigned long mask = BIT(pin), bits = level ? mask : 0;

	return set_multiple(chip, &mask, &bits);
}

static int get(struct gpio_chip *chip, unsigned int pin)
{
	return test_bit(pin, &((struct board_gpio *)gpiochip_get_data(chip))->levels);
}

static int get_direction(struct gpio_chip *chip, unsigned int pin)
{
	return !test_bit(pin, &((struct board_gpio *)gpiochip_get_data(chip))->outputs);
}

/* A line that is no longer driven keeps its level. */
static int direction_input(struct gpio_chip *chip, unsigned int pin)
{
	clear_bit(pin, &((struct board_gpio *)gpiochip_get_data(chip))->outputs);
	return 0;
}

/* As on a Raspberry Pi, a line that is put becomes an input. */
static void release(struct gpio_chip *chip, unsigned int pin)
{
	direction_input(chip, pin);
}

static int direction_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	set_bit(pin, &((struct board_gpio *)gpiochip_get_data(chip))->outputs);
	return set(chip, pin, level);
}

static int set_instantly(struct gpio_chip *chip, unsigned int pin, int level)
{
	board_note_edge(container_of(chip, struct board_gpio, chip)->link.header, pin, level);
	return 0;
}

static int set_many_instantly(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	for (unsigned long left = *mask; left; left &= left - 1)
		set_instantly(chip, __ffs(left), *bits >> __ffs(left) & 1);
	return 0;
}

static int get_instantly(struct gpio_chip *chip, unsigned int pin)
{
	return set_instantly(chip, BOARD_READ, 0);
}

static int direction_output_instantly(struct gpio_chip *chip, unsigned int pin, int level)
{
	set_bit(pin, &((struct board_gpio *)gpiochip_get_data(chip))->outputs);
	return set_instantly(chip, pin, level);
}

static void mask(struct irq_data *irq)
{
	struct board_gpio *board = gpiochip_get_data(irq_data_get_irq_chip_data(irq));

	clear_bit(irq->hwirq, &board->unmasked);
}

static void unmask(struct irq_data *irq)
{
	struct board_gpio *board = gpiochip_get_data(irq_data_get_irq_chip_data(irq));

	set_bit(irq->hwirq, &board->unmasked);
	if (board->pulser)
		wake_up_process(board->pulser);
}

static int set_type(struct irq_data *irq, unsigned int type)
{
	return 0;
}

static const struct irq_chip irq_chip = {
	.name = KBUILD_MODNAME,
	.irq_mask = mask,
	.irq_disable = mask,
	.irq_unmask = unmask,
	.irq_set_type = set_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static void pulse(struct board_gpio *board, unsigned long pins)
{
	unsigned int pin;

	pins &= board->unmasked;
	for_each_set_bit(pin, &pins, LINES)
		generic_handle_domain_irq_safe(board->chip.irq.domain, pin);
}

static unsigned int pulse_period(struct board_gpio *board)
{
	unsigned int period = READ_ONCE(pulse_ns);

	if (!period || board->link.header >= ARRAY_SIZE(header_pulse_ns))
		return period;
	return READ_ONCE(header_pulse_ns[board->link.header]) ?: period;
}

static int pulse_in_time(void *data)
{
	struct board_gpio *board = data;

	for (;;) {
		unsigned int period = pulse_period(board);
		ktime_t next = period ? (div_u64(ktime_get_ns(), period) + 1) * period : 0;

		set_current_state(TASK_IDLE);
		if (!schedule_hrtimeout(period && board->unmasked ? &next : NULL, HRTIMER_MODE_ABS))
			pulse(board, ~BIT_ULL(board->pen_pin));
	}
	return 0;
}

/* lcdsim answers with the number of a pin that has pulsed. */
static void await_event(struct board_gpio *board)
{
	struct scatterlist in;

	sg_init_one(&in, board->event, 1);
	virtqueue_add_inbuf(board->link.queues[1], &in, 1, board, GFP_ATOMIC);
	virtqueue_kick(board->link.queues[1]);
}

static void on_event(struct virtqueue *queue)
{
	unsigned int len;
	struct board_gpio *board = virtqueue_get_buf(queue, &len);

	if (board) {
		pulse(board, BIT(board->event[0]));
		await_event(board);
	}
}

static int translate(struct gpio_chip *chip, const struct of_phandle_args *line, u32 *flags)
{
	struct board_gpio *board = gpiochip_get_data(chip);
	bool is_pen = line->args[0] == board->pen_pin;

	if (line->args_count < 2 || line->args[0] >= LINES || is_pen != (chip == &board->pen_chip))
		return -EINVAL;
	if (flags)
		*flags = line->args[1];
	return line->args[0];
}

/* Takes the two values that the touch controller is to read, or anything else to lift the pen. */
static ssize_t pen_store(struct device *dev, struct device_attribute *attribute, const char *text,
			 size_t len)
{
	struct board_gpio *board = container_of(dev_to_virtio(dev)->priv, struct board_gpio, link);
	unsigned int x = 0, y = 0;
	bool is_down = sscanf(text, "%u %u", &x, &y) == 2;

	board->pen_ns = ktime_get_real_ns();
	board_touch_set(is_down, x, y);
	assign_bit(board->pen_pin, &board->levels, !is_down);
	pulse(board, BIT(board->pen_pin));
	return len;
}

/* Gives the time of that, by the clock of input events. */
static ssize_t pen_show(struct device *dev, struct device_attribute *attribute, char *page)
{
	struct board_gpio *board = container_of(dev_to_virtio(dev)->priv, struct board_gpio, link);

	return sysfs_emit(page, "%llu\n", board->pen_ns);
}
static DEVICE_ATTR_RW(pen);

static int add_pen(struct board_gpio *board, struct device *dev)
{
	if (board->pen_pin >= LINES)
		return 0;
	set_bit(board->pen_pin, &board->levels);
	board->pen_chip = (struct gpio_chip){
		.label = "pen",
		.parent = dev,
		.base = -1,
		.ngpio = LINES,
		.get = get,
		.get_direction = get_direction,
		.direction_input = direction_input,
		.of_gpio_n_cells = 2,
		.of_xlate = translate,
	};
	return devm_gpiochip_add_data(dev, &board->pen_chip, board) ?:
	       device_create_file(dev, &dev_attr_pen);
}

static int probe(struct virtio_device *vdev)
{
	struct board_gpio *board = devm_kzalloc(&vdev->dev, sizeof(*board), GFP_KERNEL);
	u32 pulled_up = 0;
	int error;

	if (!board)
		return -ENOMEM;
	device_property_read_u32(&vdev->dev, "pulled-up", &pulled_up);
	board->levels = pulled_up;
	board->pen_pin = LINES;
	device_property_read_u32(&vdev->dev, "pen-pin", &board->pen_pin);
	board->chip = (struct gpio_chip){
		.label = dev_name(&vdev->dev),
		.parent = &vdev->dev,
		.base = -1,
		.ngpio = LINES,
		.can_sleep = true,
		.free = release,
		.get = get,
		.get_direction = get_direction,
		.direction_input = direction_input,
		.direction_output = direction_output,
		.SETTER(set) = set,
		.SETTER(set_multiple) = set_multiple,
		.of_gpio_n_cells = 2,
		.of_xlate = translate,
		.irq.handler = handle_simple_irq,
	};
	if (device_property_present(&vdev->dev, "instant")) {
		board->chip.can_sleep = false;
		board->chip.get = get_instantly;
		board->chip.direction_output = direction_output_instantly;
		board->chip.SETTER(set) = set_instantly;
		board->chip.SETTER(set_multiple) =
			device_property_present(&vdev->dev, "many-pins") ? set_many_instantly : NULL;
	}
	gpio_irq_chip_set_chip(&board->chip.irq, &irq_chip);
	error = board_link_open(&board->link, vdev, on_event) ?:
		devm_gpiochip_add_data(&vdev->dev, &board->chip, board) ?:
		add_pen(board, &vdev->dev) ?:
		board_pwm_add(&board->link);
	if (error)
		return error;
	if (!board_timed)
		await_event(board);
	else
		board->pulser = kthread_run(pulse_in_time, board, KBUILD_MODNAME);
	return PTR_ERR_OR_ZERO(board->pulser);
}

static const struct virtio_device_id ids[] = { { VIRTIO_ID_GPIO, VIRTIO_DEV_ANY_ID }, { } };
MODULE_DEVICE_TABLE(virtio, ids);

/* QEMU serves the second queue only to a driver that asks for this. */
static const unsigned int features[] = { 0 };

static struct virtio_driver board_driver = {
	BOARD_DRIVER(ids, probe),
	.feature_table = features,
	.feature_table_size = ARRAY_SIZE(features),
};
builtin_driver(board_driver, register_virtio_driver);

MODULE_DESCRIPTION("GPIO controller of the emulated LCD board");
MODULE_LICENSE("GPL");
