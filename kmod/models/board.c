// SPDX-License-Identifier: GPL-2.0
/* The emulated board. Its memory has a battery; its FIFO has none. */
#include <iotree/board_hw.h>
#include <iotree/model.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "models/models.h"

static const struct iot_option iot_board_options[] = {
	{ IOT_OPTION("size", SIZE, struct iot_board, memory_size), .preset = "1M",
	  .min = PAGE_SIZE, .max = IOT_STORE_MAX,
	  .help = "memory that can be mapped" },
	{ IOT_OPTION("fifo", SIZE, struct iot_board, fifo_size), .preset = "64K",
	  .min = 1, .max = SZ_16M,
	  .help = "bytes that the FIFO holds; a power of two" },
	{}
};

static void iot_board_interrupt(struct iot_board *board, __poll_t causes)
{
	atomic_or((__force int)causes, &board->causes);
	iot_irq_raise_now(board->dev);
}

__poll_t iot_board_take_causes(struct iot_board *board)
{
	return (__force __poll_t)atomic_xchg(&board->causes, 0);
}
EXPORT_SYMBOL_GPL(iot_board_take_causes);

int iot_board_take_error(struct iot_board *board)
{
	return atomic_read(&board->write_error) ?
		       atomic_xchg(&board->write_error, 0) :
		       0;
}
EXPORT_SYMBOL_GPL(iot_board_take_error);

int iot_board_status(struct iot_board *board)
{
	if (unlikely(READ_ONCE(board->halted)))
		return -IOT_EIO_POWER_FAILED;
	return iot_fault_armed(board->dev) ? iot_fault_offline(board->dev) : 0;
}
EXPORT_SYMBOL_GPL(iot_board_status);

/* Copies between @iter and the ring from @position on, and gives the count. */
static size_t iot_board_copy(struct iot_board *board, enum iot_operation op,
			     unsigned int position, size_t length,
			     struct iov_iter *iter)
{
	size_t done = 0;

	while (done < length) {
		size_t at = (position + done) & (board->fifo_size - 1);
		size_t piece = min_t(size_t, length - done, board->fifo_size - at);
		size_t copied;

		if (op == IOT_OP_READ)
			copied = copy_to_iter(board->fifo + at, piece, iter);
		else
			copied = copy_from_iter(board->fifo + at, piece, iter);
		done += copied;
		if (copied < piece)
			break;
	}
	return done;
}

static void iot_board_corrupt(struct iot_board *board, unsigned int position,
			      size_t length, u32 noise)
{
	position += (noise >> 3) % length;
	iot_fault_corrupt(board->fifo + (position & (board->fifo_size - 1)), 1,
			  noise);
}

/* The FIFO has no blocks, so each byte is one. */
static void iot_board_garble(struct iot_board *board, enum iot_operation op,
			     unsigned int position, size_t length)
{
	u64 seed, offset = board->streamed[op];

	for (; length; length--, position++, offset++) {
		if (iot_fault_garbles(board->dev, op, offset, 1, &seed))
			iot_fault_noise(board->fifo + (position & (board->fifo_size - 1)),
					1, seed, offset);
		cond_resched();
	}
}

static int iot_board_read(struct iot_board *board, size_t length,
			  struct iov_iter *iter, const struct iot_verdict *verdict)
{
	if (verdict->status)
		return verdict->status;
	if (verdict->garbage)
		iot_board_garble(board, IOT_OP_READ, board->tail, length);
	if (verdict->corrupt)
		iot_board_corrupt(board, board->tail, length, verdict->noise);
	if (!verdict->drop)
		length = iot_board_copy(board, IOT_OP_READ, board->tail, length,
					iter);
	board->tail += length;
	WRITE_ONCE(board->used, board->used - length);
	board->streamed[IOT_OP_READ] += length;
	return length ? 0 : -EFAULT;
}

static int iot_board_write(struct iot_board *board, size_t length,
			   struct iov_iter *iter, const struct iot_verdict *verdict)
{
	unsigned int head = board->tail + board->used;

	length = iot_board_copy(board, IOT_OP_WRITE, head, length, iter);
	if (!length)
		return -EFAULT;
	if (verdict->garbage)
		iot_board_garble(board, IOT_OP_WRITE, head, length);
	if (verdict->corrupt)
		iot_board_corrupt(board, head, length, verdict->noise);
	if (verdict->status)
		atomic_set(&board->write_error, verdict->status);
	else if (!verdict->drop)
		WRITE_ONCE(board->used, board->used + length);
	board->streamed[IOT_OP_WRITE] += length;
	return 0;
}

/* A slow board stalls its bus, so even a caller that would not block waits. */
static int iot_board_stall(struct iot_board *board, u64 delay_ns)
{
	struct iot_device *dev = board->dev;
	int status;

	status = wait_event_interruptible_hrtimeout(
		dev->select, iot_board_status(board),
		ns_to_ktime(min(delay_ns, dev->timeout_ns)));
	if (status == -ERESTARTSYS)
		return status;
	return iot_board_status(board) ?:
	       (delay_ns > dev->timeout_ns ? -IOT_EIO_TIMED_OUT : 0);
}

/* Gives what stops the transfer at once; @verdict->status is posted on a write. */
static int iot_board_judge(struct iot_board *board, enum iot_operation op,
			   size_t length, struct iot_verdict *verdict)
{
	u64 offset = board->streamed[op];
	int status;

	iot_fault_judge(board->dev, op, offset, length, verdict);
	if (verdict->forever) {
		WRITE_ONCE(board->has_held, true);
		return -EBUSY;
	}
	if (verdict->hang)
		return -EINPROGRESS;
	status = verdict->delay_ns ? iot_board_stall(board, verdict->delay_ns) : 0;
	if (status)
		return status;
	if (!verdict->status)
		return iot_fault_begin(board->dev, op, offset, length);
	/* Posted, these would come back as the EIO of an earlier request. */
	if (verdict->status == -IOT_EIO_POWER_FAILED ||
	    verdict->status == iot_errno(verdict->status))
		return verdict->status;
	return 0;
}

bool iot_board_is_held(struct iot_board *board, enum iot_operation op, size_t length)
{
	return iot_fault_holds(board->dev, op, READ_ONCE(board->streamed[op]), length);
}
EXPORT_SYMBOL_GPL(iot_board_is_held);

int iot_board_transfer(struct iot_board *board, enum iot_operation op,
		       struct iov_iter *iter)
{
	struct iot_verdict verdict = {};
	int status = iot_board_status(board);
	size_t length;
	bool was_full;

	if (status)
		return status;
	if (mutex_lock_interruptible(&board->lock))
		return -ERESTARTSYS;
	length = iot_board_fifo_used(board);
	was_full = length == board->fifo_size;
	if (op == IOT_OP_WRITE)
		length = board->fifo_size - length;
	length = min(length, iov_iter_count(iter));
	if (!length)
		status = -EAGAIN;
	else if (iot_fault_armed(board->dev))
		status = iot_board_judge(board, op, length, &verdict);
	if (!status && op == IOT_OP_READ)
		status = iot_board_read(board, length, iter, &verdict);
	else if (!status)
		status = iot_board_write(board, length, iter, &verdict);
	mutex_unlock(&board->lock);

	/* As with a pipe, room is news only to a writer that had none. */
	if (!status && (op == IOT_OP_WRITE || was_full))
		iot_board_interrupt(board, op == IOT_OP_READ ? EPOLLOUT : EPOLLIN);
	return status;
}
EXPORT_SYMBOL_GPL(iot_board_transfer);

void iot_board_reset(struct iot_board *board)
{
	mutex_lock(&board->lock);
	WRITE_ONCE(board->used, 0);
	WRITE_ONCE(board->halted, false);
	mutex_unlock(&board->lock);
	iot_board_interrupt(board, EPOLLOUT);
}
EXPORT_SYMBOL_GPL(iot_board_reset);

/* Those who sleep on a board that has stopped working, or may start, must hear of it. */
static void iot_board_faults_changed(struct iot_device *dev)
{
	struct iot_board *board = dev->hw;

	if (iot_board_status(board))
		iot_board_interrupt(board, EPOLLERR);
	else if (READ_ONCE(board->has_held))
		iot_board_interrupt(board, EPOLLIN | EPOLLOUT);
}

static void iot_board_power_cut(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_board *board = dev->hw;

	WRITE_ONCE(board->halted, true);
	iot_board_interrupt(board, EPOLLERR);
}

static int iot_board_plug(struct iot_device *dev, struct iot_report *why)
{
	struct iot_board *board = dev->hw;
	int status;

	if (!IS_ALIGNED(board->memory_size, PAGE_SIZE))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s: size must be a multiple of the page size, %lu",
				dev->spec, PAGE_SIZE);
	if (!is_power_of_2(board->fifo_size))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s: fifo must be a power of two", dev->spec);
	board->dev = dev;
	mutex_init(&board->lock);
	status = iot_memory_charge(dev, board->fifo_size);
	if (status)
		return status;
	board->fifo = kvzalloc_node(board->fifo_size, GFP_KERNEL, dev->numa_node);
	status = board->fifo ? iot_store_init(&board->memory, dev) : -ENOMEM;
	if (status) {
		kvfree(board->fifo);
		iot_memory_uncharge(dev, board->fifo_size);
	}
	return status;
}

static void iot_board_release(struct iot_device *dev)
{
	struct iot_board *board = dev->hw;

	iot_store_destroy(&board->memory);
	kvfree(board->fifo);
	iot_memory_uncharge(dev, board->fifo_size);
	mutex_destroy(&board->lock);
}

const struct iot_model iot_board_model = {
	.mnemonic = "board",
	.io_class = "board",
	.description = "Emulated board with memory and a FIFO",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.size = sizeof(struct iot_board),
	.options = iot_board_options,
	.faults = (IOT_FAULT_ALL & ~IOT_FAULT_BAD) | IOT_FAULT_IOPS |
		  IOT_FAULT_GARBAGE | IOT_FAULT_POWERFAIL | IOT_FAULT_ERRNO |
		  IOT_FAULT_FOREVER,
	.plug = iot_board_plug,
	.release = iot_board_release,
	.power_cut = iot_board_power_cut,
	.faults_changed = iot_board_faults_changed,
};
