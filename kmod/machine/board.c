// SPDX-License-Identifier: GPL-2.0
/* The emulated board. Its memory has a battery; its FIFO has none. */
#include <iotree/board_hw.h>
#include <iotree/model.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "machine/built_in.h"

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

static int iot_board_read(struct iot_board *board, size_t length,
			  struct iov_iter *iter, const struct iot_verdict *verdict)
{
	if (verdict->status)
		return verdict->status;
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
	if (verdict->corrupt)
		iot_board_corrupt(board, head, length, verdict->noise);
	if (verdict->status)
		atomic_set(&board->write_error, verdict->status);
	else if (!verdict->drop)
		WRITE_ONCE(board->used, board->used + length);
	board->streamed[IOT_OP_WRITE] += length;
	return 0;
}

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
	if (length && iot_fault_armed(board->dev))
		iot_fault_judge(board->dev, op, board->streamed[op], length,
				&verdict);
	if (!length)
		status = -EAGAIN;
	else if (verdict.hang)
		status = -EINPROGRESS;
	else if (op == IOT_OP_READ)
		status = iot_board_read(board, length, iter, &verdict);
	else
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

/* Those who sleep on a board that has stopped working must hear of it. */
static void iot_board_faults_changed(struct iot_device *dev)
{
	if (iot_board_status(dev->hw))
		iot_board_interrupt(dev->hw, EPOLLERR);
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
	.faults = IOT_FAULT_ERROR | IOT_FAULT_HANG | IOT_FAULT_CORRUPT |
		  IOT_FAULT_DROP | IOT_FAULT_OFFLINE,
	.plug = iot_board_plug,
	.release = iot_board_release,
	.power_cut = iot_board_power_cut,
	.faults_changed = iot_board_faults_changed,
};
