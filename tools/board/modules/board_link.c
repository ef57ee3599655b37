// SPDX-License-Identifier: GPL-2.0
/* Takes the controllers' requests to lcdsim, or in timed mode to a log that lcdsim reads later. */

#include <linux/debugfs.h>
#include <linux/hrtimer.h>
#include <linux/platform_device.h>
#include <linux/scatterlist.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/virtio_ids.h>
#include <linux/vmalloc.h>

#include "board.h"

#define LOG_SIZE SZ_32M
#define POLL_US 100

bool board_timed;
EXPORT_SYMBOL_GPL(board_timed);
module_param_named(timed, board_timed, bool, 0444);
MODULE_PARM_DESC(timed, "Let requests take their time in the guest, and log them");

/* A request follows each. */
struct entry {
	u64 start_ns;
	u32 ns;
	u32 len;
	u16 device;
	u16 header;
} __packed;

static DEFINE_MUTEX(log_lock);
static u8 *log;
static size_t log_start, log_end;

/* Reading takes the bytes away. */
static ssize_t log_read(struct file *file, char __user *to, size_t len, loff_t *unused)
{
	guard(mutex)(&log_lock);
	len = min(len, log_end - log_start);
	if (copy_to_user(to, log + log_start, len))
		return -EFAULT;
	log_start += len;
	if (log_start == log_end) {
		log_start = 0;
		log_end = 0;
	}
	return len;
}

static const struct file_operations log_operations = { .read = log_read };

struct board_edges board_edges;
EXPORT_SYMBOL_GPL(board_edges);

/* Gives each edge the time of the other log, in place of the counter's ticks. */
static ssize_t edges_read(struct file *file, char __user *to, size_t len, loff_t *unused)
{
	u32 tick_ns = NSEC_PER_SEC / arch_timer_get_cntfrq();
	static u64 offset_ns;
	size_t done;

	if (WARN_ON_ONCE(board_edges.end - board_edges.start > BOARD_EDGES))
		return -ENOSPC;
	if (!offset_ns)
		offset_ns = ktime_get_ns() - __arch_counter_get_cntvct() * tick_ns;
	for (done = 0; done + sizeof(u64) <= len && board_edges.start != board_edges.end;) {
		u64 edge = board_edges.ring[board_edges.start++ % BOARD_EDGES];

		edge = ((edge >> 16) * tick_ns + offset_ns) << 16 | (u16)edge;
		if (copy_to_user(to + done, &edge, sizeof(edge)))
			return -EFAULT;
		done += sizeof(edge);
	}
	return done;
}

static const struct file_operations edges_operations = { .read = edges_read };

static void append(const void *bytes, size_t len)
{
	memcpy(log + log_end, bytes, len);
	log_end += len;
}

static int take_time(struct board_link *link, size_t head_len, const void *body, size_t len, u64 ns)
{
	struct entry entry = {
		ktime_get_ns(), ns, head_len + len, link->vdev->id.device, link->header
	};
	ktime_t end = entry.start_ns + ns;

	scoped_guard(mutex, &log_lock) {
		if (WARN_ON_ONCE(log_end + sizeof(entry) + entry.len > LOG_SIZE))
			return -ENOSPC;
		append(&entry, sizeof(entry));
		append(link->head, head_len);
		append(body, len);
	}
	while (ktime_before(ktime_get(), end)) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
	}
	return 0;
}

/* A parallel bus makes two requests a byte, and a sleep and an interrupt are slow to emulate. */
static bool kick_and_poll(struct virtqueue *queue)
{
	ktime_t end = ktime_add_us(ktime_get(), POLL_US);
	unsigned int len;
	void *answer;

	virtqueue_disable_cb(queue);
	virtqueue_kick(queue);
	do {
		answer = virtqueue_get_buf(queue, &len);
	} while (!answer && ktime_before(ktime_get(), end));
	virtqueue_enable_cb(queue);
	cond_resched();
	return answer;
}

static void kick_and_wait(struct board_link *link)
{
	struct virtqueue *queue = link->queues[0];
	unsigned int len;

	if (link->vdev->id.device != VIRTIO_ID_GPIO)
		virtqueue_kick(queue);
	else if (kick_and_poll(queue))
		return;
	wait_event(link->answered, virtqueue_get_buf(queue, &len));
}

static int request(struct board_link *link, const void *head, size_t head_len, const void *body,
		   size_t len, u64 ns, void *answer)
{
	void *copy __free(kfree) = NULL;
	struct scatterlist out[2], in[2];
	struct scatterlist *lists[] = { out, in };
	int error;

	guard(mutex)(&link->lock);
	memcpy(link->head, head, head_len);
	if (board_timed)
		return take_time(link, head_len, body, len, ns);

	/* Mainline's drivers pass memory that a real controller would map page by page. */
	if (is_vmalloc_addr(body)) {
		copy = kmemdup(body, len, GFP_KERNEL);
		if (!copy)
			return -ENOMEM;
		body = copy;
	}
	sg_init_table(out, len ? 2 : 1);
	sg_set_buf(&out[0], link->head, head_len);
	if (len)
		sg_set_buf(&out[1], body, len);
	sg_init_table(in, answer ? 2 : 1);
	sg_set_buf(&in[0], &link->failed, 1);
	if (answer)
		sg_set_buf(&in[1], answer, len);
	error = virtqueue_add_sgs(link->queues[0], lists, 1, 1, link, GFP_ATOMIC);
	if (error)
		return error;
	kick_and_wait(link);
	return link->failed ? -EIO : 0;
}

int board_request(struct board_link *link, const void *head, size_t head_len, const void *body,
		  size_t len, u64 ns)
{
	return request(link, head, head_len, body, len, ns, NULL);
}
EXPORT_SYMBOL_GPL(board_request);

int board_exchange(struct board_link *link, const void *head, size_t head_len, void *body,
		   size_t len, u64 ns)
{
	return request(link, head, head_len, body, len, ns, body);
}
EXPORT_SYMBOL_GPL(board_exchange);

static void on_answer(struct virtqueue *queue)
{
	struct board_link *link = queue->vdev->priv;

	wake_up(&link->answered);
}

int board_link_open(struct board_link *link, struct virtio_device *vdev, vq_callback_t *on_event)
{
	struct virtqueue_info queues[] = { { "requests", on_answer }, { "events", on_event } };
	int error;

	link->vdev = vdev;
	vdev->priv = link;
	mutex_init(&link->lock);
	init_waitqueue_head(&link->answered);
	error = device_property_read_u32(&vdev->dev, "header", &link->header) ?:
		virtio_find_vqs(vdev, on_event ? 2 : 1, link->queues, queues, NULL);
	if (!error)
		virtio_device_ready(vdev);
	return error;
}
EXPORT_SYMBOL_GPL(board_link_open);

/* A suspend would reset a virtio device, where a real controller keeps its state. */
static int keep_awake(struct device *dev, void *unused)
{
	if (device_is_compatible(dev, "virtio,mmio"))
		dev_pm_syscore_device(dev, true);
	return 0;
}

static int __init board_link_init(void)
{
	bus_for_each_dev(&platform_bus_type, NULL, NULL, keep_awake);
	if (!board_timed)
		return 0;
	log = vmalloc(LOG_SIZE);
	board_edges.ring = vmalloc_array(BOARD_EDGES, sizeof(u64));
	if (!log || !board_edges.ring)
		return -ENOMEM;
	debugfs_create_file("board_edges", 0400, NULL, NULL, &edges_operations);
	debugfs_create_file("board_log", 0400, NULL, NULL, &log_operations);
	return 0;
}
module_init(board_link_init);

MODULE_DESCRIPTION("Link between the emulated LCD board and lcdsim");
MODULE_LICENSE("GPL");
