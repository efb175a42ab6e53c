// SPDX-License-Identifier: GPL-2.0
/* The tty front end: termios, flow control, break and the modem lines. */
#include "frontends/tty.h"

#define MODEM_OUTPUTS (TIOCM_DTR | TIOCM_RTS | TIOCM_OUT1 | TIOCM_OUT2)

static unsigned int modem_outputs(const struct iot_tty *terminal)
{
	if (terminal->throttled && terminal->settings.obey_cts)
		return terminal->settings.modem & ~TIOCM_RTS;
	return terminal->settings.modem;
}

static void apply(struct iot_tty *terminal)
{
	struct iot_tty_settings settings = terminal->settings;

	lockdep_assert_held(&terminal->line_lock);

	settings.modem = modem_outputs(terminal);
	if (terminal->ops->set && iot_tty_enter(terminal)) {
		settings.baud = iot_tty_line_speed(terminal);
		terminal->ops->set(&terminal->channel, &settings);
		iot_tty_leave();
	}
}

static void switch_setting(struct iot_tty *terminal, bool *setting, bool on)
{
	unsigned long flags;

	spin_lock_irqsave(&terminal->line_lock, flags);
	*setting = on;
	apply(terminal);
	spin_unlock_irqrestore(&terminal->line_lock, flags);
}

static void switch_modem(struct iot_tty *terminal, unsigned int set,
			 unsigned int clear)
{
	unsigned long flags;

	spin_lock_irqsave(&terminal->line_lock, flags);
	terminal->settings.modem &= ~clear;
	terminal->settings.modem |= set & MODEM_OUTPUTS;
	apply(terminal);
	spin_unlock_irqrestore(&terminal->line_lock, flags);
}

/* The modem inputs, or -EIO if the channel is closed. */
static int read_modem(struct iot_tty *terminal,
		      struct serial_icounter_struct *counts)
{
	int inputs = TIOCM_CTS | TIOCM_DSR | TIOCM_CD;

	memset(counts, 0, sizeof(*counts));
	if (!iot_tty_enter(terminal))
		return -EIO;
	if (terminal->ops->get)
		inputs = terminal->ops->get(&terminal->channel, counts);
	iot_tty_leave();
	return inputs;
}

static enum iot_parity parity_of(const struct tty_struct *tty)
{
	if (!C_PARENB(tty))
		return IOT_PARITY_NONE;
	if (C_CMSPAR(tty))
		return C_PARODD(tty) ? IOT_PARITY_MARK : IOT_PARITY_SPACE;
	return C_PARODD(tty) ? IOT_PARITY_ODD : IOT_PARITY_EVEN;
}

static void apply_termios(struct iot_tty *terminal, struct tty_struct *tty)
{
	struct iot_tty_settings *settings = &terminal->settings;
	unsigned int limit = terminal->ops->max_baud ?: UINT_MAX;
	unsigned int baud = min(tty_get_baud_rate(tty), limit);
	unsigned long flags;

	/* A line has one speed, and the caller is told which it got. */
	if (baud && (baud != tty->termios.c_ospeed ||
		     baud != tty->termios.c_ispeed))
		tty_encode_baud_rate(tty, baud, baud);

	spin_lock_irqsave(&terminal->input_lock, flags);
	terminal->input_flags = tty->termios.c_iflag;
	spin_unlock_irqrestore(&terminal->input_lock, flags);

	spin_lock_irqsave(&terminal->line_lock, flags);
	if (baud)
		settings->baud = baud;
	settings->data_bits = tty_get_char_size(tty->termios.c_cflag);
	settings->stop_bits = C_CSTOPB(tty) ? 2 : 1;
	settings->parity = parity_of(tty);
	settings->obey_cts = C_CRTSCTS(tty);
	settings->receive = C_CREAD(tty);
	apply(terminal);
	spin_unlock_irqrestore(&terminal->line_lock, flags);
}

/* Notes the carrier's state, and returns whether it fell since the last time. */
static bool carrier_fell(struct iot_tty *terminal)
{
	struct serial_icounter_struct counts;
	unsigned long flags;
	bool fell = false;
	int inputs;

	spin_lock_irqsave(&terminal->line_lock, flags);
	inputs = read_modem(terminal, &counts);
	if (inputs >= 0) {
		/* The count shows a drop that was over before we looked. */
		fell = terminal->carrier &&
		       (!(inputs & TIOCM_CD) ||
			counts.dcd != terminal->carrier_changes);
		terminal->carrier = inputs & TIOCM_CD;
		terminal->carrier_changes = counts.dcd;
	}
	spin_unlock_irqrestore(&terminal->line_lock, flags);
	return fell;
}

void iot_tty_start_line(struct iot_tty *terminal, struct tty_struct *tty)
{
	spin_lock_irq(&terminal->line_lock);
	terminal->settings.stopped = tty->flow.stopped;
	terminal->settings.breaking = false;
	terminal->throttled = false;
	terminal->carrier = false;
	spin_unlock_irq(&terminal->line_lock);

	apply_termios(terminal, tty);
	carrier_fell(terminal);
}

void iot_tty_restore_line(struct iot_tty *terminal)
{
	switch_modem(terminal, 0, 0);
}

void iot_tty_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	bool was_b0 = old && (old->c_cflag & CBAUD) == B0;

	apply_termios(terminal, tty);
	if (was_b0 != (C_BAUD(tty) == B0))
		iot_tty_dtr_rts(tty->port, was_b0);
}

static void set_throttled(struct tty_struct *tty, bool on)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	unsigned long flags;

	if (I_IXOFF(tty))
		iot_tty_send_xchar(tty, on ? STOP_CHAR(tty) : START_CHAR(tty));

	spin_lock_irqsave(&terminal->line_lock, flags);
	terminal->throttled = on;
	if (terminal->settings.obey_cts)
		apply(terminal);
	spin_unlock_irqrestore(&terminal->line_lock, flags);
}

void iot_tty_throttle(struct tty_struct *tty)
{
	set_throttled(tty, true);
}

void iot_tty_unthrottle(struct tty_struct *tty)
{
	set_throttled(tty, false);
	/* A flush empties the flip buffer without our seeing it drain. */
	iot_tty_resume_input(to_iot_tty(tty->port), 1);
}

void iot_tty_stop(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);

	switch_setting(terminal, &terminal->settings.stopped, true);
}

void iot_tty_start(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);

	switch_setting(terminal, &terminal->settings.stopped, false);
}

int iot_tty_break_ctl(struct tty_struct *tty, int state)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);

	switch_setting(terminal, &terminal->settings.breaking, state);
	return 0;
}

int iot_tty_tiocmget(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	struct serial_icounter_struct counts;
	int lines = read_modem(terminal, &counts);

	if (lines < 0)
		return lines;
	spin_lock_irq(&terminal->line_lock);
	lines |= modem_outputs(terminal);
	spin_unlock_irq(&terminal->line_lock);
	return lines;
}

int iot_tty_tiocmset(struct tty_struct *tty, unsigned int set,
		     unsigned int clear)
{
	switch_modem(to_iot_tty(tty->port), set, clear);
	return 0;
}

int iot_tty_get_icount(struct tty_struct *tty,
		       struct serial_icounter_struct *counts)
{
	int inputs = read_modem(to_iot_tty(tty->port), counts);

	return min(inputs, 0);
}

IOT_TTY_BOOL iot_tty_carrier_raised(struct tty_port *port)
{
	struct serial_icounter_struct counts;
	int inputs = read_modem(to_iot_tty(port), &counts);

	return inputs >= 0 && (inputs & TIOCM_CD);
}

void iot_tty_dtr_rts(struct tty_port *port, IOT_TTY_BOOL on)
{
	const unsigned int both = TIOCM_DTR | TIOCM_RTS;

	switch_modem(to_iot_tty(port), on ? both : 0, both);
}

void iot_tty_modem_changed(struct iot_tty *terminal)
{
	struct tty_port *port = &terminal->port;

	if (carrier_fell(terminal) && tty_port_initialized(port))
		tty_port_tty_hangup(port, true);
	wake_up_interruptible(&port->open_wait);
	wake_up_interruptible(&port->delta_msr_wait);
}

/* 1 if one of @lines has changed since @then, 0 if not, or -EIO. */
static int modem_moved(struct iot_tty *terminal, unsigned long lines,
		       const struct serial_icounter_struct *then)
{
	struct serial_icounter_struct now;

	if (read_modem(terminal, &now) < 0)
		return -EIO;
	return ((lines & TIOCM_CTS) && now.cts != then->cts) ||
	       ((lines & TIOCM_DSR) && now.dsr != then->dsr) ||
	       ((lines & TIOCM_CD) && now.dcd != then->dcd) ||
	       ((lines & TIOCM_RI) && now.rng != then->rng);
}

int iot_tty_wait_for_modem(struct iot_tty *terminal, unsigned long lines)
{
	struct serial_icounter_struct then;

	if (read_modem(terminal, &then) < 0)
		return -EIO;
	return wait_event_interruptible(terminal->port.delta_msr_wait,
					modem_moved(terminal, lines, &then)) ?:
		       min(modem_moved(terminal, lines, &then), 0);
}
