/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of the serial line, shared by its files. */
#ifndef IOT_MODELS_UART_WIRE_H
#define IOT_MODELS_UART_WIRE_H

#include <iotree/uart.h>
#include <linux/hrtimer.h>
#include <linux/kref.h>

#define IOT_FIFO_SIZE 4096U

/* Not a kfifo, as both ends work on its bytes in place. */
struct iot_fifo {
	unsigned int in, out; /* they run free */
	u8 *data;
};

static inline unsigned int iot_fifo_used(const struct iot_fifo *fifo)
{
	return READ_ONCE(fifo->in) - READ_ONCE(fifo->out);
}

static inline unsigned int iot_fifo_room(const struct iot_fifo *fifo)
{
	return IOT_FIFO_SIZE - iot_fifo_used(fifo);
}

/* How many of @count bytes from @index lie before the ring wraps. */
static inline unsigned int iot_fifo_run(unsigned int index, size_t count)
{
	return min_t(size_t, count, IOT_FIFO_SIZE - index % IOT_FIFO_SIZE);
}

static inline u8 *iot_fifo_at(const struct iot_fifo *fifo, unsigned int index)
{
	return fifo->data + index % IOT_FIFO_SIZE;
}

/* A line takes its peer's cable when it is plugged, and keeps it for life. */
struct iot_cable {
	struct kref kref;
	spinlock_t lock; /* taken with interrupts off; guards both ends */
};

struct iot_rs485 {
	struct serial_rs485 config;
	unsigned int frozen; /* the modem outputs when the mode was entered */
	bool driving; /* RTS is at its level for sending */
	ktime_t start; /* no character starts sooner */
	ktime_t release; /* when driving ends; KTIME_MAX while it is busy */
};

struct iot_uart {
	struct iot_device *dev;
	struct iot_cable *cable;
	char peer_spec[CF_SPEC_MAX];
	bool paced;
	atomic_t causes;
	bool in_service; /* its driver is acting on the causes it took */
	struct hrtimer timer;

	/*
	 * Itself with the loopback plug, or NULL once its peer has gone. A line
	 * is freed no sooner than an RCU grace period after it was unplugged.
	 */
	struct iot_uart *peer;
	struct iot_tty_settings settings;
	bool dead; /* offline or without power: it neither drives nor hears */
	unsigned int inputs;
	struct serial_icounter_struct counts;

	struct iot_fifo rx;
	u8 *rx_flags; /* beside rx.data; all TTY_NORMAL but for @rx_flagged */
	unsigned int rx_flagged;
	u64 bytes_heard;

	struct iot_fifo tx;
	u64 bytes_sent;
	int first; /* the character that jumps the queue, or -1 */
	u64 character_ns; /* 0 if not paced */
	bool sending;
	ktime_t clock; /* while sending: when the current character started */
	bool judged; /* @verdict is the current character's */
	struct iot_verdict verdict;
	struct iot_rs485 rs485;
};

/* All of these need the cable's lock. */

void iot_wire_interrupt(struct iot_uart *uart, unsigned int cause);

/* Sends what is due, and sets the timer for the rest. */
void iot_wire_run(struct iot_uart *uart);

/* The same for both ends, before a change that must not act on the past. */
void iot_wire_catch_up(struct iot_uart *uart);

/* Has the timer call iot_wire_run() at @due, if not sooner. */
void iot_wire_run_by(struct iot_uart *uart, ktime_t due);

/* Tells the peer, from inside iot_wire_run(). */
void iot_wire_outputs_changed(struct iot_uart *uart);

/* Brings both ends up to date after a change of settings, power or cabling. */
void iot_wire_settle(struct iot_uart *uart);

/* Whether the next bytes would reach the peer's FIFO at once, and as they are. */
bool iot_wire_is_clear(const struct iot_uart *uart);

void iot_wire_send_break(struct iot_uart *uart);

/* By XOFF, or for want of CTS. */
static inline bool iot_wire_is_held(const struct iot_uart *uart)
{
	return uart->settings.stopped ||
	       (uart->settings.obey_cts && !(uart->inputs & TIOCM_CTS));
}

static inline bool iot_rs485_enabled(const struct iot_uart *uart)
{
	return uart->rs485.config.flags & SER_RS485_ENABLED;
}

static inline bool iot_rs485_deaf(const struct iot_uart *uart)
{
	return uart->rs485.driving &&
	       !(uart->rs485.config.flags & SER_RS485_RX_DURING_TX);
}

/* These two are only for a line in RS-485 mode. */
unsigned int iot_rs485_outputs(const struct iot_uart *uart);

/* Turns RTS round when it is time. @busy: there is something to send. */
void iot_rs485_steer(struct iot_uart *uart, bool busy);

#endif
