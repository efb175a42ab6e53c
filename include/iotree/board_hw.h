/* SPDX-License-Identifier: GPL-2.0 */
/* The emulated board, as its driver sees it: memory and a FIFO. */
#ifndef IOTREE_BOARD_HW_H
#define IOTREE_BOARD_HW_H

#include <iotree/driver.h>
#include <iotree/store.h>
#include <linux/mutex.h>

struct iot_board {
	/* From the options; they never change. */
	u64 memory_size;
	u64 fifo_size;
	struct iot_store memory;

	/* private: */
	struct iot_device *dev;
	bool halted; /* by a power cut, until it is reset */
	atomic_t causes; /* EPOLL* events since the last interrupt was taken */
	atomic_t write_error;

	/* Held across copies from and to user space, so outside mmap_lock. */
	struct mutex lock;
	u8 *fifo;
	unsigned int tail; /* where the oldest byte is, modulo the size */
	unsigned int used; /* one word, as it is read without the lock */
	u64 streamed[2]; /* bytes by enum iot_operation, for fault rules */
};

static inline unsigned int iot_board_fifo_used(const struct iot_board *board)
{
	return READ_ONCE(board->used);
}

/*
 * Moves what can be moved now, and interrupts. Gives 0, -EAGAIN if the FIFO is
 * empty or full, -EINPROGRESS if the board does not answer, or a status. A
 * write is posted: its error comes later, from iot_board_take_error().
 */
int iot_board_transfer(struct iot_board *board, enum iot_operation op,
		       struct iov_iter *iter);

/* Reading either register clears it. */
__poll_t iot_board_take_causes(struct iot_board *board);
int iot_board_take_error(struct iot_board *board);

/* Empties the FIFO, and starts a halted board. */
void iot_board_reset(struct iot_board *board);

/* 0, or why the board cannot work. */
int iot_board_status(struct iot_board *board);

#endif
