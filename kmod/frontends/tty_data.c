// SPDX-License-Identifier: GPL-2.0
/* The tty front end: characters in and out, through read_write. */
#include <linux/tty_flip.h>

#include "frontends/channel.h"
#include "frontends/tty.h"

#define OVERTIME_CHUNKS 32

static ssize_t transfer(struct iot_tty *terminal, enum iot_operation op,
			void *data, size_t length)
{
	struct kvec vec = { .iov_base = data, .iov_len = length };
	struct iov_iter iter;
	struct iot_request request = {
		.channel = &terminal->channel,
		.op = op,
		.flags = terminal->channel.flags | IOT_CHANNEL_NO_WAIT,
		.iter = &iter,
	};
	ssize_t done;

	iov_iter_kvec(&iter, op == IOT_OP_READ ? READ : WRITE, &vec, 1, length);
	done = iot_channel_read_write(&request);
	return done == -EAGAIN ? 0 : done;
}

/* In raw mode the line discipline ignores flags, and leaves these to us. */
static unsigned int pull_flagged(struct iot_tty *terminal, u8 flag)
{
	tcflag_t modes = terminal->input_flags;
	u8 character;

	if (transfer(terminal, IOT_OP_READ, &character, 1) != 1)
		return 0;
	if (modes & (flag == TTY_BREAK ? IGNBRK : IGNPAR))
		return 1;
	if (flag != TTY_BREAK && !(modes & INPCK))
		flag = TTY_NORMAL;
	tty_insert_flip_char(&terminal->port, character, flag);
	return 1;
}

static unsigned int pull_plain(struct iot_tty *terminal, unsigned int count)
{
	ssize_t done;
	u8 *space;

	/* The flip buffer allocates twice the size, atomically, plus a header. */
	count = min_t(unsigned int, count, PAGE_SIZE / 2 - 256);
	count = tty_prepare_flip_string(&terminal->port, &space, count);
	if (!count)
		return 0;

	done = max_t(ssize_t, transfer(terminal, IOT_OP_READ, space, count), 0);
	/* The space cannot be given back if the driver broke its word. */
	if (unlikely(done < count))
		memset(space + done, 0, count - done);
	return done;
}

/* The room in the flip buffer. Without any, its reader will call us again. */
static unsigned int input_budget(struct iot_tty *terminal)
{
	unsigned int room = tty_buffer_space_avail(&terminal->port);

	if (room)
		return room;
	/* Either we see the room made, or receive_buf sees that we starve. */
	smp_store_mb(terminal->starved, true);
	return tty_buffer_space_avail(&terminal->port);
}

void iot_tty_pull_input(struct iot_tty *terminal)
{
	unsigned int budget, left, count;
	unsigned long flags;
	u8 flag;

	if (!iot_tty_enter(terminal))
		return;
	spin_lock_irqsave(&terminal->input_lock, flags);
	budget = input_budget(terminal);
	left = budget;
	while ((count = terminal->ops->input(&terminal->channel, &flag)) &&
	       left) {
		unsigned int done =
			flag == TTY_NORMAL ?
				pull_plain(terminal, min(count, left)) :
				pull_flagged(terminal, flag);

		if (!done) {
			if (tty_buffer_space_avail(&terminal->port))
				queue_delayed_work(iot_generic_server(),
						   &terminal->retry, HZ / 10);
			break;
		}
		left -= done;
	}
	WRITE_ONCE(terminal->starved, count != 0);
	if (left != budget)
		tty_flip_buffer_push(&terminal->port);
	spin_unlock_irqrestore(&terminal->input_lock, flags);
	iot_tty_leave();
}

void iot_tty_retry_input(struct work_struct *work)
{
	iot_tty_pull_input(container_of(work, struct iot_tty, retry.work));
}

/* Takes in what had to wait, if the flip buffer has @room for it. */
void iot_tty_resume_input(struct iot_tty *terminal, unsigned int room)
{
	if (READ_ONCE(terminal->starved) &&
	    tty_buffer_space_avail(&terminal->port) >= room)
		iot_tty_pull_input(terminal);
}

void iot_tty_discard_input(struct iot_tty *terminal)
{
	unsigned long flags;

	if (!terminal->ops->discard || !iot_tty_enter(terminal))
		return;
	spin_lock_irqsave(&terminal->input_lock, flags);
	terminal->ops->discard(&terminal->channel, IOT_OP_READ);
	spin_unlock_irqrestore(&terminal->input_lock, flags);
	iot_tty_leave();
}

/*
 * The flip buffer's worker runs until the buffer is empty, and readers wait for
 * it uninterruptibly. A line without a speed can refill the buffer for ever,
 * even from the worker's own echo. Each refill has queued the worker again, so
 * this run can leave the rest to the next.
 */
static bool worker_must_yield(struct iot_tty *terminal)
{
	return work_pending(&terminal->port.buf.work) &&
	       ++terminal->overtime % OVERTIME_CHUNKS == 0;
}

static IOT_TTY_RECEIVE_RESULT receive_buf(struct tty_port *port, const u8 *data,
					  const u8 *flags, size_t count)
{
	if (worker_must_yield(to_iot_tty(port)))
		return 0;
	count = tty_port_default_client_ops.receive_buf(port, data, flags,
							count);
	/*
	 * The flip buffer tells nobody when it has room again. Refill it no
	 * sooner than this: a reader may be waiting for the worker to finish.
	 */
	iot_tty_resume_input(to_iot_tty(port), port->buf.mem_limit / 2);
	return count;
}

static void lookahead_buf(struct tty_port *port, const u8 *data,
			  const u8 *flags, IOT_TTY_LOOKAHEAD_COUNT count)
{
	tty_port_default_client_ops.lookahead_buf(port, data, flags, count);
}

static void write_wakeup(struct tty_port *port)
{
	tty_port_default_client_ops.write_wakeup(port);
}

const struct tty_port_client_operations iot_tty_client_ops = {
	.receive_buf = receive_buf,
	.lookahead_buf = lookahead_buf,
	.write_wakeup = write_wakeup,
};

/* A driver that takes no settings cannot hold its output, so it gets none. */
static unsigned int room_of(struct iot_tty *terminal, struct tty_struct *tty)
{
	if (!terminal->ops->set && tty->flow.stopped)
		return 0;
	return terminal->ops->room(&terminal->channel);
}

IOT_TTY_WRITE_RESULT iot_tty_write(struct tty_struct *tty, const u8 *data,
				   IOT_TTY_WRITE_COUNT count)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	ssize_t done = 0;

	if (!iot_tty_enter(terminal))
		return -EIO;
	if (count && room_of(terminal, tty))
		done = transfer(terminal, IOT_OP_WRITE, (u8 *)data, count);
	iot_tty_leave();
	return done;
}

unsigned int iot_tty_write_room(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	unsigned int room;

	if (!iot_tty_enter(terminal))
		return 0;
	room = room_of(terminal, tty);
	iot_tty_leave();
	return room;
}

unsigned int iot_tty_chars_in_buffer(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	unsigned int unsent = 0;

	if (!terminal->ops->unsent || !iot_tty_enter(terminal))
		return 0;
	if (!iot_device_gone(terminal->channel.dev))
		unsent = terminal->ops->unsent(&terminal->channel);
	iot_tty_leave();
	return unsent;
}

void iot_tty_flush_buffer(struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);

	if (!terminal->ops->discard || !iot_tty_enter(terminal))
		return;
	terminal->ops->discard(&terminal->channel, IOT_OP_WRITE);
	iot_tty_leave();
	tty_wakeup(tty);
}

void iot_tty_send_xchar(struct tty_struct *tty, IOT_TTY_XCHAR character)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);
	u8 byte = character;

	if (!iot_tty_enter(terminal))
		return;
	if (terminal->ops->send_first)
		terminal->ops->send_first(&terminal->channel, byte);
	else
		transfer(terminal, IOT_OP_WRITE, &byte, 1);
	iot_tty_leave();
}
