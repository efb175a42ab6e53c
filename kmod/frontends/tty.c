// SPDX-License-Identifier: GPL-2.0
/* The tty front end: a terminal's node, and its opens and closes. */
#include <linux/compat.h>
#include <linux/idr.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/tty_flip.h>

#include "device/node.h"
#include "frontends/channel.h"
#include "frontends/tty.h"

#define DEFAULT_BAUD 9600
#define INPUT_LIMIT SZ_64K

/*
 * Terminals without persistent numbers share a major, which is kept by holding
 * its last minor. Under the configuration lock.
 */
static dev_t transient_anchor;
static DEFINE_IDA(transient_minors);

static int activate(struct tty_port *port, struct tty_struct *tty)
{
	struct iot_tty *terminal = to_iot_tty(port);
	int status;

	if (terminal->withdrawn)
		return -ENXIO;
	status = iot_channel_open(&terminal->channel, &terminal->node,
				  IOT_CHANNEL_READ | IOT_CHANNEL_WRITE |
					  IOT_CHANNEL_NONBLOCK);
	if (status)
		return iot_errno(status);

	/* Pairs with iot_tty_enter(). */
	smp_store_release(&terminal->open, true);
	iot_tty_start_line(terminal, tty);
	iot_tty_pull_input(terminal);
	return 0;
}

static void shutdown(struct tty_port *port)
{
	struct iot_tty *terminal = to_iot_tty(port);

	WRITE_ONCE(terminal->open, false);
	synchronize_rcu();
	cancel_delayed_work_sync(&terminal->retry);
	iot_channel_close(&terminal->channel);
}

static void destruct(struct tty_port *port)
{
	kfree(to_iot_tty(port));
}

static const struct tty_port_operations port_ops = {
	.carrier_raised = iot_tty_carrier_raised,
	.dtr_rts = iot_tty_dtr_rts,
	.activate = activate,
	.shutdown = shutdown,
	.destruct = destruct,
};

/* Under tty_mutex, which withdraw takes to unregister the driver. */
static int terminal_install(struct tty_driver *driver, struct tty_struct *tty)
{
	struct iot_tty *terminal = driver->driver_state;
	int error = tty_port_install(&terminal->port, driver, tty);

	if (error)
		return error;
	tty_port_get(&terminal->port);
	set_bit(TTY_NO_WRITE_SPLIT, &tty->flags);
	return 0;
}

static void terminal_cleanup(struct tty_struct *tty)
{
	tty_port_put(tty->port);
}

static int terminal_open(struct tty_struct *tty, struct file *file)
{
	return tty_port_open(tty->port, tty, file);
}

static void terminal_close(struct tty_struct *tty, struct file *file)
{
	tty_port_close(tty->port, tty, file);
}

static void terminal_hangup(struct tty_struct *tty)
{
	tty_port_hangup(tty->port);
}

/* Of the terminal ioctls, these are about hardware that only the driver knows. */
static bool is_for_uart(unsigned int command)
{
	return command == TIOCSERGETLSR || command == TIOCGRS485 ||
	       command == TIOCSRS485;
}

/* What the driver does not know may yet be the line discipline's. */
static long driver_ioctl(struct iot_tty *terminal, unsigned int command,
			 unsigned long arg)
{
	struct iot_channel *channel = &terminal->channel;
	long result = -IOT_EINVAL_COMMAND_NOT_SUPPORTED;

	if (_IOC_TYPE(command) == _IOC_TYPE(TCGETS) && !is_for_uart(command))
		return -ENOIOCTLCMD;
	if (mutex_lock_interruptible(&terminal->port.mutex))
		return -ERESTARTSYS;
	if (terminal->open && channel->dev->driver->ioctl)
		result = channel->dev->driver->ioctl(channel, command, arg);
	mutex_unlock(&terminal->port.mutex);

	if (result == -IOT_EINVAL_COMMAND_NOT_SUPPORTED)
		return -ENOIOCTLCMD;
	return result < 0 ? iot_errno(result) : result;
}

static int terminal_ioctl(struct tty_struct *tty, unsigned int command,
			  unsigned long arg)
{
	struct iot_tty *terminal = to_iot_tty(tty->port);

	if (command == TIOCMIWAIT)
		return iot_tty_wait_for_modem(terminal, arg);
	if (command == TCFLSH && (arg == TCIFLUSH || arg == TCIOFLUSH))
		iot_tty_discard_input(terminal);
	return driver_ioctl(terminal, command, arg);
}

static long terminal_compat_ioctl(struct tty_struct *tty, unsigned int command,
				  unsigned long arg)
{
	return driver_ioctl(to_iot_tty(tty->port), command,
			    (unsigned long)compat_ptr(arg));
}

static const struct tty_operations terminal_ops = {
	.install = terminal_install,
	.cleanup = terminal_cleanup,
	.open = terminal_open,
	.close = terminal_close,
	.hangup = terminal_hangup,
	.ioctl = terminal_ioctl,
	.compat_ioctl = terminal_compat_ioctl,
	.get_serial = iot_tty_get_serial,
	.set_serial = iot_tty_set_serial,
	.write = iot_tty_write,
	.write_room = iot_tty_write_room,
	.chars_in_buffer = iot_tty_chars_in_buffer,
	.flush_buffer = iot_tty_flush_buffer,
	.send_xchar = iot_tty_send_xchar,
	.set_termios = iot_tty_set_termios,
	.throttle = iot_tty_throttle,
	.unthrottle = iot_tty_unthrottle,
	.stop = iot_tty_stop,
	.start = iot_tty_start,
	.break_ctl = iot_tty_break_ctl,
	.tiocmget = iot_tty_tiocmget,
	.tiocmset = iot_tty_tiocmset,
	.get_icount = iot_tty_get_icount,
};

void iot_tty_notify(struct iot_tty *terminal, unsigned int events)
{
	if (events & IOT_TTY_RESET)
		iot_tty_restore_line(terminal);
	if (events & IOT_TTY_INPUT)
		iot_tty_pull_input(terminal);
	if (events & IOT_TTY_OUTPUT)
		tty_port_tty_wakeup(&terminal->port);
	if (events & IOT_TTY_MODEM)
		iot_tty_modem_changed(terminal);
}
EXPORT_SYMBOL_GPL(iot_tty_notify);

static void drop_unused_anchor(void)
{
	if (ida_is_empty(&transient_minors))
		unregister_chrdev_region(transient_anchor, 1);
}

static int get_number(struct iot_node *node)
{
	int minor, error = 0;

	if (node->dev->major) {
		node->devno.number =
			MKDEV(node->dev->major, node->dev->instance);
		return 0;
	}

	if (ida_is_empty(&transient_minors))
		error = alloc_chrdev_region(&transient_anchor, MINORMASK, 1,
					    IOT_TTY_PREFIX);
	if (error)
		return error;
	minor = ida_alloc_max(&transient_minors, MINORMASK - 1, GFP_KERNEL);
	if (minor < 0) {
		drop_unused_anchor();
		return minor;
	}
	node->devno.number = MKDEV(MAJOR(transient_anchor), minor);
	return 0;
}

static void put_number(struct iot_node *node)
{
	if (node->dev->major)
		return;
	ida_free(&transient_minors, MINOR(node->devno.number));
	drop_unused_anchor();
}

static struct tty_driver *make_driver(struct iot_tty *terminal)
{
	struct tty_driver *driver;

	/*
	 * A driver's workqueue is freed when the driver is unregistered, but
	 * a terminal that is still open then can queue its flip buffer's work.
	 */
	driver = tty_alloc_driver(1, TTY_DRIVER_REAL_RAW |
					     TTY_DRIVER_DYNAMIC_DEV |
					     TTY_DRIVER_NO_WORKQUEUE |
					     TTY_DRIVER_UNNUMBERED_NODE);
	if (IS_ERR(driver))
		return driver;

	driver->driver_name = KBUILD_MODNAME;
	driver->name = terminal->name;
	driver->major = MAJOR(terminal->node.devno.number);
	driver->minor_start = MINOR(terminal->node.devno.number);
	driver->type = TTY_DRIVER_TYPE_SERIAL;
	driver->subtype = SERIAL_TYPE_NORMAL;
	driver->driver_state = terminal;
	driver->init_termios = tty_std_termios;
	driver->init_termios.c_cflag = B9600 | CS8 | CREAD | HUPCL | CLOCAL;
	driver->init_termios.c_ispeed = DEFAULT_BAUD;
	driver->init_termios.c_ospeed = DEFAULT_BAUD;
	/* With a loopback plug, or a peer, an echo would never end. */
	driver->init_termios.c_lflag &= ~ECHO;
	tty_set_operations(driver, &terminal_ops);
	return driver;
}

static int node_publish(struct iot_node *node)
{
	struct iot_tty *terminal = container_of(node, struct iot_tty, node);
	int error = get_number(node);
	struct device *device;

	if (error)
		return error;
	terminal->driver = make_driver(terminal);
	error = PTR_ERR_OR_ZERO(terminal->driver);
	if (error)
		goto put_number;
	error = tty_register_driver(terminal->driver);
	if (error == -EBUSY)
		error = -IOT_EBUSY_MAJOR_IN_USE;
	if (error)
		goto put_driver;
	device = tty_port_register_device(&terminal->port, terminal->driver, 0,
					  &node->dev->dev);
	error = PTR_ERR_OR_ZERO(device);
	if (!error)
		return 0;

	tty_unregister_driver(terminal->driver);
put_driver:
	tty_driver_kref_put(terminal->driver);
put_number:
	put_number(node);
	return error;
}

static void node_withdraw(struct iot_node *node)
{
	struct iot_tty *terminal = container_of(node, struct iot_tty, node);
	struct tty_struct *tty;

	mutex_lock(&terminal->port.mutex);
	terminal->withdrawn = true;
	mutex_unlock(&terminal->port.mutex);

	tty = tty_port_tty_get(&terminal->port);
	if (tty) {
		/* A close that waits for its output holds off the hangup. */
		tty_wakeup(tty);
		tty_vhangup(tty);
		tty_kref_put(tty);
	}

	tty_unregister_device(terminal->driver, 0);
	tty_unregister_driver(terminal->driver);
	tty_driver_kref_put(terminal->driver);
	put_number(node);
}

static void node_free(struct iot_node *node)
{
	tty_port_put(&container_of(node, struct iot_tty, node)->port);
}

static const struct iot_node_ops node_ops = {
	.publish = node_publish,
	.withdraw = node_withdraw,
	.free = node_free,
};

struct iot_tty *iot_add_tty_node(struct iot_device *dev,
				 const struct iot_tty_ops *ops)
{
	struct iot_tty *terminal;

	if (!dev->driver->read_write || !ops->input || !ops->room)
		return ERR_PTR(-EINVAL);
	terminal = kzalloc_node(sizeof(*terminal), GFP_KERNEL, dev->numa_node);
	if (!terminal)
		return ERR_PTR(-ENOMEM);

	tty_port_init(&terminal->port);
	terminal->port.ops = &port_ops;
	terminal->port.client_ops = &iot_tty_client_ops;
	terminal->port.closing_wait = min_t(long, iot_timeout(dev), INT_MAX);
	tty_buffer_set_limit(&terminal->port, INPUT_LIMIT);
	spin_lock_init(&terminal->input_lock);
	spin_lock_init(&terminal->line_lock);
	INIT_DELAYED_WORK(&terminal->retry, iot_tty_retry_input);
	terminal->ops = ops;
	terminal->baud_base = ops->max_baud;
	terminal->settings.baud = DEFAULT_BAUD;
	snprintf(terminal->name, sizeof(terminal->name), IOT_TTY_PREFIX "%s",
		 dev_name(&dev->dev));

	terminal->node.ops = &node_ops;
	iot_node_add(dev, &terminal->node);
	return terminal;
}
EXPORT_SYMBOL_GPL(iot_add_tty_node);
