// SPDX-License-Identifier: GPL-2.0
/* The tty front end: TIOCGSERIAL and TIOCSSERIAL, which setserial uses. */
#include "frontends/tty.h"

#define CENTISECOND_MS 10
#define MIN_BAUD_BASE 9600

/* The speed that the spd_ flags give another meaning. */
#define ALIASED_BAUD 38400

#define UNPRIVILEGED_FLAGS (ASYNC_SPD_MASK | ASYNC_LOW_LATENCY)

static unsigned int alias_of(const struct iot_tty *terminal)
{
	switch (terminal->serial_flags & ASYNC_SPD_MASK) {
	case ASYNC_SPD_HI:
		return 57600;
	case ASYNC_SPD_VHI:
		return 115200;
	case ASYNC_SPD_SHI:
		return 230400;
	case ASYNC_SPD_WARP:
		return 460800;
	case ASYNC_SPD_CUST:
		if (terminal->baud_base && terminal->divisor)
			return DIV_ROUND_CLOSEST(terminal->baud_base,
						 terminal->divisor);
		break;
	}
	return ALIASED_BAUD;
}

unsigned int iot_tty_line_speed(const struct iot_tty *terminal)
{
	lockdep_assert_held(&terminal->line_lock);

	if (terminal->settings.baud != ALIASED_BAUD)
		return terminal->settings.baud;
	return clamp(alias_of(terminal), 1U,
		     terminal->ops->max_baud ?: UINT_MAX);
}

static unsigned int to_centiseconds(unsigned int wait)
{
	if (wait == ASYNC_CLOSING_WAIT_NONE)
		return wait;
	return min(jiffies_to_msecs(wait) / CENTISECOND_MS,
		   ASYNC_CLOSING_WAIT_NONE - 1U);
}

static unsigned int from_centiseconds(unsigned int wait)
{
	if (wait == ASYNC_CLOSING_WAIT_NONE)
		return wait;
	return msecs_to_jiffies(wait * CENTISECOND_MS);
}

int iot_tty_get_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	struct tty_port *port = tty->port;
	struct iot_tty *terminal = to_iot_tty(port);

	mutex_lock(&port->mutex);
	serial->line = tty->driver->minor_start;
	serial->flags = terminal->serial_flags;
	serial->baud_base = terminal->baud_base;
	serial->custom_divisor = terminal->divisor;
	serial->close_delay = to_centiseconds(port->close_delay);
	serial->closing_wait = to_centiseconds(port->closing_wait);
	mutex_unlock(&port->mutex);
	return 0;
}

static int set_serial(struct iot_tty *terminal,
		      const struct serial_struct *serial)
{
	struct tty_port *port = &terminal->port;
	unsigned int flags = serial->flags & ASYNC_FLAGS;
	bool new_base = serial->baud_base &&
			serial->baud_base != terminal->baud_base;
	bool new_waits =
		serial->close_delay != to_centiseconds(port->close_delay) ||
		serial->closing_wait != to_centiseconds(port->closing_wait);

	if ((new_base || new_waits ||
	     ((flags ^ terminal->serial_flags) & ~UNPRIVILEGED_FLAGS)) &&
	    !capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (new_base && serial->baud_base < MIN_BAUD_BASE)
		return -EINVAL;

	if (new_waits) {
		port->close_delay = from_centiseconds(serial->close_delay);
		port->closing_wait = from_centiseconds(serial->closing_wait);
	}
	spin_lock_irq(&terminal->line_lock);
	if (new_base)
		terminal->baud_base = serial->baud_base;
	terminal->serial_flags = flags;
	terminal->divisor = serial->custom_divisor;
	spin_unlock_irq(&terminal->line_lock);
	iot_tty_restore_line(terminal);
	return 0;
}

int iot_tty_set_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	int error;

	mutex_lock(&terminal->port.mutex);
	/* Once it is hung up, the driver's module may be gone. */
	error = terminal->open ? set_serial(terminal, serial) : -EIO;
	mutex_unlock(&terminal->port.mutex);
	return error;
}
