/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The emulated board's controllers. They borrow the numbers of virtio's GPIO, SPI and I2C devices,
 * so that QEMU passes their queues on to lcdsim, but the messages are our own.
 */

#ifndef BOARD_H
#define BOARD_H

#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/property.h>
#include <linux/virtio.h>
#include <linux/virtio_config.h>
#include <linux/wait.h>

#include <asm/arch_timer.h>

struct i2c_msg;
struct spi_device;
struct spi_transfer;

struct board_link {
	struct virtio_device *vdev;
	/* The first takes requests. Only GPIO has the second, for interrupts. */
	struct virtqueue *queues[2];
	/* Held from a request to its answer. */
	struct mutex lock;
	wait_queue_head_t answered;
	u32 header;
	u8 head[16];
	u8 failed;
};

/* In timed mode nothing is sent. Requests take their time in the guest, and are logged. */
extern bool board_timed;

int board_link_open(struct board_link *link, struct virtio_device *vdev, vq_callback_t *on_event);
int board_request(struct board_link *link, const void *head, size_t head_len, const void *body,
		  size_t len, u64 ns);
/* The same for a body that the answer replaces. In timed mode it stays as it is. */
int board_exchange(struct board_link *link, const void *head, size_t head_len, void *body,
		   size_t len, u64 ns);

/* In place of a pin: one was read. */
#define BOARD_READ 0x7f
#define BOARD_EDGES (2 << 20)

/* In timed mode, a ring of the writes to GPIOs that take no time. The board has one processor. */
extern struct board_edges {
	u32 start, end;
	u64 *ring;
} board_edges;

static inline void board_note_edge(u32 header, unsigned int pin, int level)
{
	board_edges.ring[board_edges.end++ % BOARD_EDGES] =
		__arch_counter_get_cntvct() << 16 | header << 8 | pin << 1 | level;
}

/* The touch controllers. Each returns false for what is not addressed to it. */
bool board_touch_spi(struct spi_device *spi, struct spi_transfer *transfer);
bool board_touch_i2c(struct i2c_msg *message);
/* Puts the pen where the controller reads these values, or lifts it. */
void board_touch_set(bool is_down, unsigned int x, unsigned int y);

/* Does nothing unless the node has #pwm-cells. */
int board_pwm_add(struct board_link *link);

/* There is no exit function: a board does not lose its controllers. */
#define BOARD_DRIVER(ids, function) \
	.driver = { .name = KBUILD_MODNAME, .suppress_bind_attrs = true }, \
	.id_table = (ids), .probe = (function)

#endif
