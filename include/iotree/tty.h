/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tty front end: makes a terminal, /dev/ttyIOT<device>, of a driver.
 *
 * The driver has one minor and neither IOT_DRIVER_CHAR nor IOT_DRIVER_BLOCK.
 * All the opens of the terminal share one channel, so its open and close
 * routines see the first and the last. Characters go through read_write, on
 * kernel buffers and with IOT_CHANNEL_NO_WAIT. As line disciplines write from
 * any context, read_write must not sleep; it moves what it can and returns 0.
 * Ioctls that are not the terminal's own reach the ioctl routine, and so do
 * TIOCSERGETLSR, TIOCGRS485 and TIOCSRS485.
 */
#ifndef IOTREE_TTY_H
#define IOTREE_TTY_H

#include <iotree/driver.h>
#include <linux/serial.h>
#include <linux/tty.h>

struct iot_tty;

enum iot_parity {
	IOT_PARITY_NONE,
	IOT_PARITY_ODD,
	IOT_PARITY_EVEN,
	IOT_PARITY_MARK,
	IOT_PARITY_SPACE,
};

/**
 * struct iot_tty_settings - all that the terminal asks of the line
 * @baud: never 0; setserial's spd_ flags have been applied
 * @data_bits: 5 to 8
 * @stop_bits: 1 or 2
 * @parity: of each character
 * @modem: the outputs that are on: TIOCM_DTR, _RTS, _OUT1 and _OUT2
 * @obey_cts: send only while CTS is on
 * @receive: keep the characters that arrive
 * @stopped: hold the output, as after XOFF
 * @breaking: hold the line at break
 */
struct iot_tty_settings {
	unsigned int baud;
	unsigned int data_bits;
	unsigned int stop_bits;
	enum iot_parity parity;
	unsigned int modem;
	bool obey_cts;
	bool receive;
	bool stopped;
	bool breaking;
};

/*
 * What a terminal needs besides the routines vector. These are called only
 * while the channel is open, in any context, and must not sleep. The first two
 * are required.
 */
struct iot_tty_ops {
	/*
	 * How many characters a read would give now, at most as far as they
	 * share one @flag: TTY_NORMAL, TTY_FRAME, TTY_PARITY or TTY_BREAK.
	 */
	unsigned int (*input)(struct iot_channel *channel, u8 *flag);

	/* How many characters a write would take now. */
	unsigned int (*room)(struct iot_channel *channel);

	/* How many were written and have not left. */
	unsigned int (*unsent)(struct iot_channel *channel);

	/* Throws away the characters that wait to be read, or to be sent. */
	void (*discard)(struct iot_channel *channel, enum iot_operation op);

	/* Sends XON or XOFF ahead of the rest, even if the output is held. */
	void (*send_first)(struct iot_channel *channel, u8 character);

	/* Called after open, and on any change; never twice at once. */
	void (*set)(struct iot_channel *channel,
		    const struct iot_tty_settings *settings);

	/*
	 * Fills in @counts, and returns the inputs that are on: TIOCM_CTS, _DSR,
	 * _CD and _RI. Without it the carrier is always there.
	 */
	unsigned int (*get)(struct iot_channel *channel,
			    struct serial_icounter_struct *counts);

	/* Faster settings are lowered to this; 0 for no limit. */
	unsigned int max_baud;
};

/* Only from configure. The result, or ERR_PTR(), lasts until deconfigure. */
struct iot_tty *iot_add_tty_node(struct iot_device *dev,
				 const struct iot_tty_ops *ops);

#define IOT_TTY_INPUT 0x1 /* there is something to read */
#define IOT_TTY_OUTPUT 0x2 /* there is room again, or all has been sent */
#define IOT_TTY_MODEM 0x4 /* a modem input has changed */
#define IOT_TTY_RESET 0x8 /* the hardware has forgotten its settings */

/*
 * Any context, as a rule service_interrupt. It calls back into the driver, so
 * the caller holds none of the locks that the routines above take.
 */
void iot_tty_notify(struct iot_tty *terminal, unsigned int events);

#endif
