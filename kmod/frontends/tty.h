/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of the tty front end. */
#ifndef IOT_FRONTENDS_TTY_H
#define IOT_FRONTENDS_TTY_H

#include <iotree/tty.h>
#include <linux/rcupdate.h>
#include <linux/tty_driver.h>

#include "compat/compat.h"
#include "compat/tty.h"
#include "device/node.h"

#define IOT_TTY_PREFIX "ttyIOT"

/*
 * The node holds one reference on @port, and each tty_struct another, since a
 * hung-up descriptor can outlive the device. Only an open channel keeps the
 * device and its driver, so all else goes through iot_tty_enter().
 */
struct iot_tty {
	struct tty_port port;
	struct iot_node node;
	const struct iot_tty_ops *ops;
	/* One of its own, so that a successor never meets its hung-up tty. */
	struct tty_driver *driver;
	char name[sizeof(IOT_TTY_PREFIX) + CF_NAME_MAX];

	/* Changed under port.mutex. */
	struct iot_channel channel;
	bool open;
	bool withdrawn;

	/* Makes us the only producer for the flip buffer, and guards these. */
	spinlock_t input_lock;
	tcflag_t input_flags;
	bool starved; /* input waits in the driver for room in the flip buffer */

	struct delayed_work retry; /* after the flip buffer got no memory */
	/* The worker's own count of chunks taken with its next run queued. */
	unsigned int overtime;

	/* Guards the rest, and is held across ops->set. */
	spinlock_t line_lock;
	struct iot_tty_settings settings;
	bool throttled;
	int carrier_changes; /* the driver's count, as last seen */
	bool carrier;

	/* From TIOCSSERIAL. Changed under port.mutex too. */
	unsigned int serial_flags;
	unsigned int baud_base;
	unsigned int divisor;
};

#define to_iot_tty(tty_port) container_of(tty_port, struct iot_tty, port)

/* If this is true, the channel stays open until iot_tty_leave(). */
static inline bool iot_tty_enter(struct iot_tty *terminal)
	__iot_cond_acquires_rcu
{
	rcu_read_lock();
	/* Pairs with the release in activate: the channel is set up by then. */
	if (likely(smp_load_acquire(&terminal->open)))
		return true;
	rcu_read_unlock();
	return false;
}

static inline void iot_tty_leave(void) __iot_releases_rcu
{
	rcu_read_unlock();
}

/* tty_data.c */
extern const struct tty_port_client_operations iot_tty_client_ops;
void iot_tty_pull_input(struct iot_tty *terminal);
void iot_tty_retry_input(struct work_struct *work);
void iot_tty_resume_input(struct iot_tty *terminal, unsigned int room);
void iot_tty_discard_input(struct iot_tty *terminal);
IOT_TTY_WRITE_RESULT iot_tty_write(struct tty_struct *tty, const u8 *data,
				   IOT_TTY_WRITE_COUNT count);
unsigned int iot_tty_write_room(struct tty_struct *tty);
unsigned int iot_tty_chars_in_buffer(struct tty_struct *tty);
void iot_tty_flush_buffer(struct tty_struct *tty);
void iot_tty_send_xchar(struct tty_struct *tty, IOT_TTY_XCHAR character);

/* tty_line.c */
void iot_tty_start_line(struct iot_tty *terminal, struct tty_struct *tty);
void iot_tty_restore_line(struct iot_tty *terminal);
void iot_tty_modem_changed(struct iot_tty *terminal);
int iot_tty_wait_for_modem(struct iot_tty *terminal, unsigned long lines);
void iot_tty_set_termios(struct tty_struct *tty, const struct ktermios *old);
void iot_tty_throttle(struct tty_struct *tty);
void iot_tty_unthrottle(struct tty_struct *tty);
void iot_tty_stop(struct tty_struct *tty);
void iot_tty_start(struct tty_struct *tty);
int iot_tty_break_ctl(struct tty_struct *tty, int state);
int iot_tty_tiocmget(struct tty_struct *tty);
int iot_tty_tiocmset(struct tty_struct *tty, unsigned int set,
		     unsigned int clear);
int iot_tty_get_icount(struct tty_struct *tty,
		       struct serial_icounter_struct *counts);
IOT_TTY_BOOL iot_tty_carrier_raised(struct tty_port *port);
void iot_tty_dtr_rts(struct tty_port *port, IOT_TTY_BOOL on);

/* tty_serial.c */
unsigned int iot_tty_line_speed(const struct iot_tty *terminal);
int iot_tty_get_serial(struct tty_struct *tty, struct serial_struct *serial);
int iot_tty_set_serial(struct tty_struct *tty, struct serial_struct *serial);

#endif
