// SPDX-License-Identifier: GPL-2.0
/* The serial line's driver. Its handle is its terminal. */
#include <iotree/hwgraph.h>
#include <iotree/tty.h>
#include <iotree/uart.h>
#include <linux/uaccess.h>

#include "drivers/drivers.h"

#define RS485_LEVELS (SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND)
#define RS485_FLAGS (SER_RS485_ENABLED | RS485_LEVELS | SER_RS485_RX_DURING_TX)
#define RS485_MAX_DELAY_MS 100U

static unsigned int ser_input(struct iot_channel *channel, u8 *flag)
{
	return iot_uart_received(channel->dev, flag);
}

static unsigned int ser_room(struct iot_channel *channel)
{
	return iot_uart_room(channel->dev);
}

static unsigned int ser_unsent(struct iot_channel *channel)
{
	return iot_uart_unsent(channel->dev);
}

static void ser_discard(struct iot_channel *channel, enum iot_operation op)
{
	iot_uart_discard(channel->dev, op);
}

static void ser_send_first(struct iot_channel *channel, u8 character)
{
	iot_uart_transmit_first(channel->dev, character);
}

static void ser_set(struct iot_channel *channel,
		    const struct iot_tty_settings *settings)
{
	iot_uart_set(channel->dev, settings);
}

static unsigned int ser_get(struct iot_channel *channel,
			    struct serial_icounter_struct *counts)
{
	return iot_uart_get(channel->dev, counts);
}

static const struct iot_tty_ops ser_tty_ops = {
	.input = ser_input,
	.room = ser_room,
	.unsent = ser_unsent,
	.discard = ser_discard,
	.send_first = ser_send_first,
	.set = ser_set,
	.get = ser_get,
	.max_baud = IOT_UART_MAX_BAUD,
};

static int ser_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_tty *terminal;
	int status;

	if (!iot_device_is(dev, "ser"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	status = iot_inventory_add(dev->vertex, INV_SERIAL, INV_SERIAL_ADAPTER,
				   INV_NONE, INV_NONE, INV_NONE);
	if (status)
		return status;
	terminal = iot_add_tty_node(dev, &ser_tty_ops);
	if (IS_ERR(terminal))
		return PTR_ERR(terminal);
	dev->handle = terminal;

	/* The power may have come back while the line had no driver. */
	iot_uart_self_test(dev);
	iot_uart_set_rs485(dev, &(struct serial_rs485){});
	iot_uart_acknowledge(dev);
	iot_uart_end_interrupt(dev);
	return 0;
}

static int ser_open(struct iot_channel *channel)
{
	return iot_fault_offline(channel->dev) ? -IOT_ENXIO_UNIT_NOT_READY : 0;
}

static void ser_close(struct iot_channel *channel)
{
	iot_uart_quiesce(channel->dev);
}

static int ser_read_write(struct iot_request *request)
{
	struct iot_device *dev = request->channel->dev;
	int status = 0;

	if (request->op == IOT_OP_READ) {
		iot_uart_receive(dev, request->iter);
		return 0;
	}
	if (iot_fault_armed(dev))
		status = iot_fault_offline(dev);
	if (!status)
		iot_uart_transmit(dev, request->iter);
	return status;
}

/* As in serial_core, an older flag that cannot be had is dropped, not refused. */
static int ser_set_rs485(struct iot_device *dev, void __user *user)
{
	struct serial_rs485 asked, config = {};

	if (copy_from_user(&asked, user, sizeof(asked)))
		return -EFAULT;
	if ((asked.flags & ~(RS485_FLAGS | SER_RS485_TERMINATE_BUS)) ||
	    asked.addr_recv || asked.addr_dest)
		return -EINVAL;

	if (asked.flags & SER_RS485_ENABLED) {
		config.flags = asked.flags & RS485_FLAGS;
		if ((config.flags & RS485_LEVELS) != SER_RS485_RTS_AFTER_SEND)
			config.flags = (config.flags & ~RS485_LEVELS) |
				       SER_RS485_RTS_ON_SEND;
		config.delay_rts_before_send =
			min(asked.delay_rts_before_send, RS485_MAX_DELAY_MS);
		config.delay_rts_after_send =
			min(asked.delay_rts_after_send, RS485_MAX_DELAY_MS);
	}
	iot_uart_set_rs485(dev, &config);
	return copy_to_user(user, &config, sizeof(config)) ? -EFAULT : 0;
}

static long ser_ioctl(struct iot_channel *channel, unsigned int command,
		      unsigned long arg)
{
	struct iot_device *dev = channel->dev;
	void __user *user = (void __user *)arg;
	struct serial_rs485 config;
	unsigned int lsr;

	switch (command) {
	case TIOCSERGETLSR:
		lsr = iot_uart_transmitter_empty(dev) ? TIOCSER_TEMT : 0;
		return put_user(lsr, (unsigned int __user *)user);
	case TIOCGRS485:
		iot_uart_get_rs485(dev, &config);
		return copy_to_user(user, &config, sizeof(config)) ? -EFAULT : 0;
	case TIOCSRS485:
		return ser_set_rs485(dev, user);
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

static void ser_service_interrupt(struct iot_device *dev)
{
	unsigned int causes = iot_uart_acknowledge(dev);

	iot_tty_notify(dev->handle,
		       (causes & IOT_UART_RECEIVED ? IOT_TTY_INPUT : 0) |
			       (causes & IOT_UART_SENT ? IOT_TTY_OUTPUT : 0) |
			       (causes & IOT_UART_MODEM ? IOT_TTY_MODEM : 0));
	iot_uart_end_interrupt(dev);
}

static void ser_powerfail(struct iot_device *dev)
{
	iot_uart_self_test(dev);
	iot_tty_notify(dev->handle, IOT_TTY_RESET | IOT_TTY_OUTPUT);
}

const struct iot_driver iot_ser_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "ser",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = ser_configure,
	.open = ser_open,
	.close = ser_close,
	.service_interrupt = ser_service_interrupt,
	.read_write = ser_read_write,
	.ioctl = ser_ioctl,
	.powerfail = ser_powerfail,
};
