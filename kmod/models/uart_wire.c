// SPDX-License-Identifier: GPL-2.0
/* What happens between two serial lines: pacing, framing and the modem lines. */
#include <linux/bitops.h>
#include <linux/math64.h>

#include "models/uart_wire.h"

/* At high speeds characters arrive in bursts, to limit the rate of timers. */
#define BURST_NS NSEC_PER_MSEC

/* A receiver that samples mid-bit stays in step with a speed this far off. */
#define TOLERANCE_PERCENT 3

void iot_wire_interrupt(struct iot_uart *uart, unsigned int cause)
{
	if (!atomic_fetch_or(cause, &uart->causes))
		iot_irq_raise(uart->dev);
}

static bool connected(const struct iot_uart *uart)
{
	return uart->peer && !uart->dead && !uart->peer->dead;
}

static bool heard(const struct iot_uart *uart)
{
	return connected(uart) && uart->peer->settings.receive &&
	       !iot_rs485_deaf(uart->peer);
}

static bool same_speed(const struct iot_tty_settings *a,
		       const struct iot_tty_settings *b)
{
	return (max(a->baud, b->baud) - min(a->baud, b->baud)) * 100 <=
	       a->baud * TOLERANCE_PERCENT;
}

/* Whether each byte needs no more than to be copied. */
static bool transparent(const struct iot_uart *uart)
{
	const struct iot_tty_settings *from = &uart->settings;
	const struct iot_tty_settings *to = &uart->peer->settings;

	return from->data_bits == 8 && to->data_bits == 8 &&
	       from->parity == to->parity && same_speed(from, to) &&
	       !iot_fault_armed(uart->dev) && !iot_fault_armed(uart->peer->dev);
}

static bool may_send_fifo(const struct iot_uart *uart)
{
	return !uart->settings.breaking && !iot_wire_is_held(uart);
}

static bool is_busy(const struct iot_uart *uart)
{
	if (uart->first >= 0)
		return !uart->settings.breaking;
	return iot_fifo_used(&uart->tx) && may_send_fifo(uart);
}

static bool may_send(const struct iot_uart *uart)
{
	/* A line without a speed waits for its reader, as a pty does. */
	if (!uart->paced && heard(uart) && !iot_fifo_room(&uart->peer->rx))
		return false;
	return is_busy(uart);
}

bool iot_wire_is_clear(const struct iot_uart *uart)
{
	return !uart->paced && !iot_fifo_used(&uart->tx) && uart->first < 0 &&
	       !iot_rs485_enabled(uart) && may_send_fifo(uart) && heard(uart) &&
	       transparent(uart);
}

static unsigned int parity_bit(enum iot_parity parity, u8 data)
{
	if (parity == IOT_PARITY_ODD || parity == IOT_PARITY_EVEN)
		return (hweight8(data) & 1) ^ (parity == IOT_PARITY_ODD);
	return parity == IOT_PARITY_MARK;
}

static unsigned int frame_bits(const struct iot_tty_settings *format)
{
	return 1 + format->data_bits + (format->parity != IOT_PARITY_NONE) +
	       format->stop_bits;
}

/* The levels on the wire, from the start bit in bit 0 to the stop bits. */
static u32 make_frame(const struct iot_tty_settings *format, u8 data)
{
	unsigned int at = 1 + format->data_bits;
	u32 frame;

	data &= GENMASK(format->data_bits - 1, 0);
	frame = data << 1;
	if (format->parity != IOT_PARITY_NONE)
		frame |= parity_bit(format->parity, data) << at++;
	return frame | GENMASK(at + format->stop_bits - 1, at);
}

/*
 * Samples @character, sent over and over as @from says, in the way that @to
 * says. Returns the TTY_ flag. Speeds that disagree always give a framing
 * error; a real receiver would let some of that garbage pass.
 */
static u8 resample(const struct iot_tty_settings *from,
		   const struct iot_tty_settings *to, u8 *character)
{
	unsigned int stop = frame_bits(to) - to->stop_bits;
	u32 frame = make_frame(from, *character);
	bool in_step = same_speed(from, to);
	unsigned int bit;
	u32 seen = 0;

	for (bit = 1; bit <= stop; bit++) {
		unsigned int at = bit;

		if (!in_step)
			at = (2 * bit + 1) * from->baud / (2 * to->baud);
		seen |= ((frame >> at % frame_bits(from)) & 1) << bit;
	}

	*character = (seen >> 1) & GENMASK(to->data_bits - 1, 0);
	if (!in_step || !(seen & BIT(stop)))
		return TTY_FRAME;
	if ((make_frame(to, *character) ^ seen) & GENMASK(stop, 0))
		return TTY_PARITY;
	return TTY_NORMAL;
}

static void hear(struct iot_uart *uart, u8 character, u8 flag)
{
	struct iot_fifo *rx = &uart->rx;

	uart->bytes_heard++;
	if (!iot_fifo_room(rx)) {
		uart->counts.overrun++;
		return;
	}
	*iot_fifo_at(rx, rx->in) = character;
	uart->rx_flags[rx->in % IOT_FIFO_SIZE] = flag;
	uart->rx_flagged += flag != TTY_NORMAL;
	rx->in++;

	uart->counts.rx++;
	uart->counts.frame += flag == TTY_FRAME;
	uart->counts.parity += flag == TTY_PARITY;
	uart->counts.brk += flag == TTY_BREAK;
}

void iot_wire_send_break(struct iot_uart *uart)
{
	if (!heard(uart))
		return;
	hear(uart->peer, 0, TTY_BREAK);
	iot_wire_interrupt(uart->peer, IOT_UART_RECEIVED);
}

/* The sender's rules see a write, and those of another line a read. */
static void judge(struct iot_uart *uart)
{
	struct iot_verdict *verdict = &uart->verdict;
	struct iot_uart *peer = uart->peer;
	struct iot_verdict far;

	*verdict = (struct iot_verdict){};
	if (iot_fault_armed(uart->dev))
		iot_fault_judge(uart->dev, IOT_OP_WRITE, uart->bytes_sent, 1,
				verdict);
	if (heard(uart) && peer != uart && iot_fault_armed(peer->dev)) {
		iot_fault_judge(peer->dev, IOT_OP_READ, peer->bytes_heard, 1,
				&far);
		verdict->status = verdict->status ?: far.status;
		verdict->delay_ns += far.delay_ns;
		verdict->hang |= far.hang;
		verdict->drop |= far.drop;
		verdict->garbage |= far.garbage;
		if (far.corrupt) {
			verdict->corrupt = true;
			verdict->noise = far.noise;
		}
	}
	uart->judged = true;
}

/* Whether this end has power for one more character. A rule may cut it here. */
static bool has_power(struct iot_uart *uart, enum iot_operation op, u64 position)
{
	return !iot_fault_armed(uart->dev) ||
	       !iot_fault_begin(uart->dev, op, position, 1);
}

static void garble(struct iot_uart *uart, enum iot_operation op, u64 position,
		   u8 *character)
{
	u64 seed;

	if (iot_fault_garbles(uart->dev, op, position, 1, &seed))
		iot_fault_noise(character, 1, seed, position);
}

static void send_one(struct iot_uart *uart)
{
	const struct iot_verdict *verdict = &uart->verdict;
	struct iot_uart *peer = uart->peer;
	u8 character = uart->first, flag;

	if (uart->first >= 0)
		uart->first = -1;
	else
		character = *iot_fifo_at(&uart->tx, uart->tx.out++);
	if (verdict->garbage)
		garble(uart, IOT_OP_WRITE, uart->bytes_sent, &character);
	uart->bytes_sent++;
	uart->counts.tx++;
	uart->judged = false;

	if (!heard(uart) ||
	    (peer != uart && !has_power(peer, IOT_OP_READ, peer->bytes_heard)))
		return;
	if (verdict->drop) {
		peer->bytes_heard++;
		return;
	}
	if (verdict->garbage && peer != uart)
		garble(peer, IOT_OP_READ, peer->bytes_heard, &character);
	if (verdict->corrupt)
		character ^= BIT(verdict->noise % uart->settings.data_bits);
	flag = resample(&uart->settings, &peer->settings, &character);
	hear(peer, character, verdict->status ? TTY_FRAME : flag);
}

/* Copies up to @limit bytes from FIFO to FIFO, and returns how many. */
static unsigned int send_run(struct iot_uart *uart, u64 limit)
{
	struct iot_uart *peer = uart->peer;
	struct iot_fifo *tx = &uart->tx, *rx = &peer->rx;
	unsigned int count = min(iot_fifo_used(tx), iot_fifo_room(rx));

	count = min_t(u64, count, limit);
	count = iot_fifo_run(rx->in, iot_fifo_run(tx->out, count));
	memcpy(iot_fifo_at(rx, rx->in), iot_fifo_at(tx, tx->out), count);
	tx->out += count;
	rx->in += count;
	uart->bytes_sent += count;
	uart->counts.tx += count;
	peer->bytes_heard += count;
	peer->counts.rx += count;
	return count;
}

/*
 * A late timer has a backlog that no real line would have. It must not overrun
 * a receiver whose driver has had no chance to empty the FIFO. @arrived is how
 * far that had been filled when this run began.
 */
static bool receiver_is_owed_service(struct iot_uart *uart, unsigned int arrived)
{
	struct iot_uart *peer = uart->peer;

	if (!heard(uart) || iot_fifo_room(&peer->rx))
		return false;
	return peer->rx.in != arrived ||
	       (atomic_read_acquire(&peer->causes) & IOT_UART_RECEIVED) ||
	       READ_ONCE(peer->in_service);
}

/*
 * Sends the characters whose last bit has gone by @now. The clock counts from
 * one to the next, so a late timer delays them without slowing the line.
 * Returns when the next is due, or KTIME_MAX if only an event will tell.
 */
static ktime_t send_due(struct iot_uart *uart, ktime_t now)
{
	unsigned int arrived = heard(uart) ? uart->peer->rx.in : 0;
	u64 each = uart->character_ns;

	while (may_send(uart)) {
		ktime_t due;

		if (!uart->sending)
			uart->clock = max(now, uart->rs485.start);
		uart->sending = true;
		if (uart->clock > now)
			return uart->clock + each;
		if (receiver_is_owed_service(uart, arrived))
			return now + BURST_NS;

		if (!uart->judged && uart->first < 0 && heard(uart) &&
		    transparent(uart)) {
			u64 passed = max_t(s64, now - uart->clock, 0);
			unsigned int count = send_run(
				uart, each ? div64_u64(passed, each) : U64_MAX);

			uart->clock += count * each;
			if (count)
				continue;
		}

		if (!uart->judged)
			judge(uart);
		if (uart->verdict.hang)
			break;
		due = uart->clock + each + uart->verdict.delay_ns;
		if (due > now)
			return due;
		if (!has_power(uart, IOT_OP_WRITE, uart->bytes_sent))
			break;
		uart->clock = due;
		send_one(uart);
	}
	uart->sending = false;
	return KTIME_MAX;
}

void iot_wire_run_by(struct iot_uart *uart, ktime_t due)
{
	if (!hrtimer_is_queued(&uart->timer) ||
	    due < hrtimer_get_expires(&uart->timer))
		hrtimer_start(&uart->timer, due, HRTIMER_MODE_ABS);
}

static void run_transmitter(struct iot_uart *uart)
{
	struct iot_uart *peer = uart->peer;
	unsigned int queued = iot_fifo_used(&uart->tx), left;
	unsigned int arrived = peer ? peer->rx.in : 0;
	ktime_t due;

	if (!may_send(uart)) {
		uart->sending = false;
		return;
	}
	due = send_due(uart, ktime_get());

	left = iot_fifo_used(&uart->tx);
	if (peer && peer->rx.in != arrived)
		iot_wire_interrupt(peer, IOT_UART_RECEIVED);
	if (left != queued && left <= IOT_FIFO_SIZE / 2)
		iot_wire_interrupt(uart, IOT_UART_SENT);
	if (due == KTIME_MAX)
		return;

	due = max_t(ktime_t, due,
		    uart->clock + min_t(u64, left * uart->character_ns,
					BURST_NS));
	iot_wire_run_by(uart, due);
}

static void steer(struct iot_uart *uart)
{
	if (uart && unlikely(iot_rs485_enabled(uart)))
		iot_rs485_steer(uart, is_busy(uart));
}

void iot_wire_run(struct iot_uart *uart)
{
	lockdep_assert_held(&uart->cable->lock);

	/* A late timer must not keep the peer deaf beyond its time. */
	steer(uart->peer);
	steer(uart);
	run_transmitter(uart);
	steer(uart);
}

void iot_wire_catch_up(struct iot_uart *uart)
{
	iot_wire_run(uart);
	if (uart->peer && uart->peer != uart)
		iot_wire_run(uart->peer);
}

static unsigned int outputs(const struct iot_uart *uart)
{
	return iot_rs485_enabled(uart) ? iot_rs485_outputs(uart) :
					 uart->settings.modem;
}

/* Both the plug and the null modem cross RTS to CTS, and DTR to DSR and CD. */
static void sense_modem(struct iot_uart *uart)
{
	unsigned int far = connected(uart) ? outputs(uart->peer) : 0;
	unsigned int inputs = (far & TIOCM_RTS ? TIOCM_CTS : 0) |
			      (far & TIOCM_DTR ? TIOCM_DSR | TIOCM_CD : 0) |
			      (far & TIOCM_OUT1 ? TIOCM_RI : 0);
	unsigned int changed = inputs ^ uart->inputs;

	if (!changed)
		return;
	uart->inputs = inputs;
	uart->counts.cts += !!(changed & TIOCM_CTS);
	uart->counts.dsr += !!(changed & TIOCM_DSR);
	uart->counts.dcd += !!(changed & TIOCM_CD);
	uart->counts.rng += !!(changed & TIOCM_RI);
	iot_wire_interrupt(uart, IOT_UART_MODEM);
}

void iot_wire_outputs_changed(struct iot_uart *uart)
{
	struct iot_uart *peer = uart->peer;

	sense_modem(peer);
	/* Not at once: two ends that obey each other's RTS could go on for ever. */
	if (peer->settings.obey_cts && iot_fifo_used(&peer->tx))
		iot_wire_run_by(peer, ktime_get() + BURST_NS);
}

void iot_wire_settle(struct iot_uart *uart)
{
	const struct iot_tty_settings *settings = &uart->settings;

	/* Rounded up: a line may be a little slow, but never fast. */
	if (uart->paced)
		uart->character_ns = DIV_ROUND_UP_ULL(
			(u64)frame_bits(settings) * NSEC_PER_SEC,
			settings->baud);

	sense_modem(uart);
	iot_wire_run(uart);
	if (uart->peer && uart->peer != uart) {
		sense_modem(uart->peer);
		iot_wire_run(uart->peer);
	}
}
