// SPDX-License-Identifier: GPL-2.0
/* The model of a serial line: its FIFOs, its registers and its cabling. */
#include <linux/slab.h>

#include "compat/compat.h"
#include "models/models.h"
#include "models/uart_wire.h"

static const struct iot_tty_settings power_on_settings = {
	.baud = 9600,
	.data_bits = 8,
	.stop_bits = 1,
};

unsigned int iot_uart_acknowledge(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;

	WRITE_ONCE(uart->in_service, true);
	return atomic_xchg(&uart->causes, 0);
}
EXPORT_SYMBOL_GPL(iot_uart_acknowledge);

void iot_uart_end_interrupt(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;

	WRITE_ONCE(uart->in_service, false);
}
EXPORT_SYMBOL_GPL(iot_uart_end_interrupt);

void iot_uart_set(struct iot_device *dev,
		  const struct iot_tty_settings *settings)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	iot_wire_catch_up(uart);
	if (settings->breaking && !uart->settings.breaking)
		iot_wire_send_break(uart);
	uart->settings = *settings;
	iot_wire_settle(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_set);

unsigned int iot_uart_get(struct iot_device *dev,
			  struct serial_icounter_struct *counts)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;
	unsigned int inputs;

	spin_lock_irqsave(&uart->cable->lock, flags);
	*counts = uart->counts;
	inputs = uart->inputs;
	spin_unlock_irqrestore(&uart->cable->lock, flags);
	return inputs;
}
EXPORT_SYMBOL_GPL(iot_uart_get);

static unsigned int fifo_fill(struct iot_fifo *fifo, struct iov_iter *iter)
{
	unsigned int before = fifo->in;
	size_t count;

	do {
		count = iot_fifo_run(fifo->in, iot_fifo_room(fifo));
		count = copy_from_iter(iot_fifo_at(fifo, fifo->in), count,
				       iter);
		WRITE_ONCE(fifo->in, fifo->in + count);
	} while (count && iov_iter_count(iter));
	return fifo->in - before;
}

void iot_uart_transmit(struct iot_device *dev, struct iov_iter *iter)
{
	struct iot_uart *uart = dev->hw, *peer;
	unsigned int passed = 0;
	unsigned long flags;

	rcu_read_lock();
	spin_lock_irqsave(&uart->cable->lock, flags);
	peer = uart->peer;
	if (iot_wire_is_clear(uart)) {
		passed = fifo_fill(&peer->rx, iter);
		uart->bytes_sent += passed;
		uart->counts.tx += passed;
		peer->bytes_heard += passed;
		peer->counts.rx += passed;
	}
	if (!passed) {
		fifo_fill(&uart->tx, iter);
		iot_wire_run(uart);
	}
	spin_unlock_irqrestore(&uart->cable->lock, flags);

	if (passed && !atomic_fetch_or(IOT_UART_RECEIVED, &peer->causes)) {
		/* With interrupts off, the writer may hold a tty lock. */
		if (irqs_disabled())
			iot_irq_raise(peer->dev);
		else
			iot_irq_raise_now(peer->dev);
	}
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(iot_uart_transmit);

void iot_uart_transmit_first(struct iot_device *dev, u8 character)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	uart->first = character;
	iot_wire_run(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_transmit_first);

unsigned int iot_uart_room(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;

	return IOT_FIFO_SIZE - min(iot_fifo_used(&uart->tx), IOT_FIFO_SIZE);
}
EXPORT_SYMBOL_GPL(iot_uart_room);

unsigned int iot_uart_unsent(struct iot_device *dev)
{
	return IOT_FIFO_SIZE - iot_uart_room(dev);
}
EXPORT_SYMBOL_GPL(iot_uart_unsent);

bool iot_uart_transmitter_empty(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;
	bool empty;

	spin_lock_irqsave(&uart->cable->lock, flags);
	empty = uart->first < 0 &&
		(!iot_fifo_used(&uart->tx) || iot_wire_is_held(uart));
	spin_unlock_irqrestore(&uart->cable->lock, flags);
	return empty;
}
EXPORT_SYMBOL_GPL(iot_uart_transmitter_empty);

unsigned int iot_uart_received(struct iot_device *dev, u8 *flag)
{
	struct iot_uart *uart = dev->hw;
	const u8 *start, *other;
	unsigned long flags;
	unsigned int count;

	spin_lock_irqsave(&uart->cable->lock, flags);
	start = uart->rx_flags + uart->rx.out % IOT_FIFO_SIZE;
	count = iot_fifo_used(&uart->rx);
	*flag = *start;
	if (uart->rx_flagged) {
		count = iot_fifo_run(uart->rx.out, count);
		other = memchr_inv(start, *flag, count);
		if (other)
			count = other - start;
	}
	spin_unlock_irqrestore(&uart->cable->lock, flags);
	return count;
}
EXPORT_SYMBOL_GPL(iot_uart_received);

/* Drops the first @count characters of the receive FIFO. */
static void rx_consume(struct iot_uart *uart, unsigned int count)
{
	for (; count && uart->rx_flagged; count--) {
		u8 *flag = &uart->rx_flags[uart->rx.out++ % IOT_FIFO_SIZE];

		uart->rx_flagged -= *flag != TTY_NORMAL;
		*flag = TTY_NORMAL;
	}
	uart->rx.out += count;
}

void iot_uart_receive(struct iot_device *dev, struct iov_iter *iter)
{
	struct iot_uart *uart = dev->hw;
	struct iot_fifo *rx = &uart->rx;
	unsigned long flags;
	size_t count;

	spin_lock_irqsave(&uart->cable->lock, flags);
	do {
		count = iot_fifo_run(rx->out, iot_fifo_used(rx));
		count = copy_to_iter(iot_fifo_at(rx, rx->out), count, iter);
		rx_consume(uart, count);
	} while (count && iov_iter_count(iter));
	if (uart->peer && !uart->peer->paced)
		iot_wire_run(uart->peer);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_receive);

static void tx_discard(struct iot_uart *uart)
{
	WRITE_ONCE(uart->tx.out, uart->tx.in);
	uart->judged = false;
	uart->sending = false;
}

void iot_uart_discard(struct iot_device *dev, enum iot_operation op)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	if (op == IOT_OP_READ)
		rx_consume(uart, iot_fifo_used(&uart->rx));
	else
		tx_discard(uart);
	iot_wire_settle(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_discard);

void iot_uart_quiesce(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	uart->settings.receive = false;
	uart->settings.breaking = false;
	uart->settings.stopped = false;
	rx_consume(uart, iot_fifo_used(&uart->rx));
	tx_discard(uart);
	iot_wire_settle(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_quiesce);

static enum hrtimer_restart uart_timer(struct hrtimer *timer)
{
	struct iot_uart *uart = container_of(timer, struct iot_uart, timer);
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	iot_wire_run(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
	return HRTIMER_NORESTART;
}

/* A character that a rule hung is judged again. */
static void reconsider(struct iot_uart *uart)
{
	if (uart && uart->verdict.hang)
		uart->judged = false;
}

void iot_uart_self_test(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;

	spin_lock_irq(&uart->cable->lock);
	uart->dead = iot_fault_offline(dev);
	if (uart->dead) {
		tx_discard(uart);
		iot_wire_interrupt(uart, IOT_UART_SENT);
	}
	reconsider(uart);
	reconsider(uart->peer);
	iot_wire_settle(uart);
	spin_unlock_irq(&uart->cable->lock);
}
EXPORT_SYMBOL_GPL(iot_uart_self_test);

static void uart_power_cut(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_uart *uart = dev->hw;

	spin_lock_irq(&uart->cable->lock);
	uart->dead = true;
	uart->settings = power_on_settings;
	uart->first = -1;
	tx_discard(uart);
	iot_wire_interrupt(uart, IOT_UART_SENT);
	iot_wire_settle(uart);
	spin_unlock_irq(&uart->cable->lock);
}

static void cable_free(struct kref *kref)
{
	kfree(container_of(kref, struct iot_cable, kref));
}

static int plug_loopback(struct iot_uart *uart)
{
	uart->cable = kzalloc(sizeof(*uart->cable), GFP_KERNEL);
	if (!uart->cable)
		return -ENOMEM;
	kref_init(&uart->cable->kref);
	spin_lock_init(&uart->cable->lock);
	uart->peer = uart;
	return 0;
}

static int plug_null_modem(struct iot_uart *uart, struct iot_device *other,
			   struct iot_report *why)
{
	struct iot_uart *peer = other->hw;

	if (other == uart->dev || other->model != &iot_uart_model)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"peer=%s is not another serial line",
				other->spec);
	/* Peers change only under the configuration lock, which is held. */
	if (peer->peer && peer->peer != peer)
		return iot_fail(why, IOT_EEXIST_LOCATION_IN_USE,
				"peer=%s is already cabled to %s", other->spec,
				peer->peer->dev->spec);

	uart->cable = peer->cable;
	kref_get(&uart->cable->kref);
	spin_lock_irq(&uart->cable->lock);
	uart->peer = peer;
	peer->peer = uart;
	iot_wire_settle(uart);
	spin_unlock_irq(&uart->cable->lock);
	return 0;
}

static int plug_cable(struct iot_uart *uart, struct iot_report *why)
{
	struct iot_device *other;
	int status;

	if (!uart->peer_spec[0])
		return plug_loopback(uart);
	other = iot_device_find(uart->peer_spec, why);
	if (IS_ERR(other))
		return PTR_ERR(other);
	status = plug_null_modem(uart, other, why);
	iot_device_put(other);
	return status;
}

static void free_fifos(struct iot_uart *uart)
{
	kfree(uart->rx.data);
	kfree(uart->rx_flags);
	kfree(uart->tx.data);
}

static int uart_plug(struct iot_device *dev, struct iot_report *why)
{
	struct iot_uart *uart = dev->hw;
	int status = -ENOMEM;

	BUILD_BUG_ON(TTY_NORMAL != 0);

	uart->dev = dev;
	uart->first = -1;
	uart->settings = power_on_settings;
	hrtimer_setup(&uart->timer, uart_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS);
	uart->rx.data = kzalloc_node(IOT_FIFO_SIZE, GFP_KERNEL, dev->numa_node);
	uart->rx_flags =
		kzalloc_node(IOT_FIFO_SIZE, GFP_KERNEL, dev->numa_node);
	uart->tx.data = kzalloc_node(IOT_FIFO_SIZE, GFP_KERNEL, dev->numa_node);
	if (uart->rx.data && uart->rx_flags && uart->tx.data)
		status = plug_cable(uart, why);
	if (status)
		free_fifos(uart);
	return status;
}

/* The peer is left with a loose cable: a loopback plug would answer for us. */
static void uart_unplug(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw, *peer;

	spin_lock_irq(&uart->cable->lock);
	peer = uart->peer;
	uart->peer = NULL;
	uart->dead = true;
	tx_discard(uart);
	if (peer && peer != uart) {
		peer->peer = NULL;
		iot_wire_settle(peer);
	}
	spin_unlock_irq(&uart->cable->lock);

	/* The peer's iot_uart_transmit() may be about to interrupt us. */
	if (peer && peer != uart)
		synchronize_rcu();
}

static void uart_release(struct iot_device *dev)
{
	struct iot_uart *uart = dev->hw;

	hrtimer_cancel(&uart->timer);
	kref_put(&uart->cable->kref, cable_free);
	free_fifos(uart);
}

static const struct iot_option uart_options[] = {
	{ IOT_OPTION("peer", TEXT, struct iot_uart, peer_spec),
	  .help = "the line at the other end of a null-modem cable; without it, a loopback plug" },
	{ IOT_OPTION("paced", BOOL, struct iot_uart, paced), .preset = "yes",
	  .help = "send at the baud rate, and not as fast as the reader reads" },
	{}
};

const struct iot_model iot_uart_model = {
	.mnemonic = "ser",
	.io_class = "serial",
	.description = "Emulated serial line",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.size = sizeof(struct iot_uart),
	.options = uart_options,
	.faults = IOT_FAULT_ALL | IOT_FAULT_IOPS | IOT_FAULT_GARBAGE |
		  IOT_FAULT_POWERFAIL | IOT_FAULT_FOREVER,
	.plug = uart_plug,
	.unplug = uart_unplug,
	.release = uart_release,
	.power_cut = uart_power_cut,
	.faults_changed = iot_uart_self_test,
};
