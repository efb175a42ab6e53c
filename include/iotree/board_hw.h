/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The emulated board, as its driver sees it: dev->hw of a "board". It has memory,
 * which survives a power cut, and a FIFO that gives back what was written to it.
 * Its ioctls, which are the built-in driver's, are in <iotree/board.h>.
 *
 * The board has an interrupt line of its own. A power cut halts it, so call
 * iot_board_reset() from configure and from powerfail. Calls work in any context
 * unless they say otherwise, and need no lock of the driver's.
 */
#ifndef IOTREE_BOARD_HW_H
#define IOTREE_BOARD_HW_H

#include <iotree/driver.h>
#include <iotree/store.h>
#include <linux/mutex.h>

struct iot_board {
	/* From the options; they never change. */
	u64 memory_size;
	u64 fifo_size;
	/* For the answer of an mmap routine, or the calls of <iotree/store.h>. */
	struct iot_store memory;

	/* private: */
	struct iot_device *dev;
	bool halted; /* by a power cut, until it is reset */
	bool has_held; /* a transfer, whose caller may be waiting for the rules */
	atomic_t causes; /* EPOLL* events since the last interrupt was taken */
	atomic_t write_error;

	/* Held across copies from and to user space, so outside mmap_lock. */
	struct mutex lock;
	u8 *fifo;
	unsigned int tail; /* where the oldest byte is, modulo the size */
	unsigned int used; /* one word, as it is read without the lock */
	u64 streamed[2]; /* bytes by enum iot_operation, for fault rules */
};

/* The bytes that wait to be read. */
static inline unsigned int iot_board_fifo_used(const struct iot_board *board)
{
	return READ_ONCE(board->used);
}

/*
 * Reads or writes as much of @iter as the FIFO allows now, and advances it. Gives
 * 0, -EAGAIN if the FIFO is empty or full, -EINPROGRESS if the board does not
 * answer (nothing will follow), or a status. A write is posted: its error comes
 * from iot_board_take_error(). After -EBUSY, wait with no time-out while
 * iot_board_is_held(), and try again.
 *
 * It may sleep, and so give -ERESTARTSYS, and service_interrupt may run before it
 * returns. It must not be called from mmap, munmap or maddmap.
 */
int iot_board_transfer(struct iot_board *board, enum iot_operation op,
		       struct iov_iter *iter);

/* Whether a hang with no time-out still holds a transfer. It interrupts at the end. */
bool iot_board_is_held(struct iot_board *board, enum iot_operation op, size_t length);

/*
 * Why it interrupted since the last call: EPOLLIN after a write, EPOLLOUT when a
 * full FIFO has room or was reset, EPOLLERR when it stopped working. May be 0.
 */
__poll_t iot_board_take_causes(struct iot_board *board);

/* The status of the last write that failed since the last call, or 0. */
int iot_board_take_error(struct iot_board *board);

/* Empties the FIFO and starts a halted board. Called as iot_board_transfer() is. */
void iot_board_reset(struct iot_board *board);

/* 0, or the status of a board that is halted, offline or gone. */
int iot_board_status(struct iot_board *board);

#endif
