// SPDX-License-Identifier: GPL-2.0
/* A serial line in RS-485 mode, where RTS shows that it is sending. */
#include "models/uart_wire.h"

unsigned int iot_rs485_outputs(const struct iot_uart *uart)
{
	const struct iot_rs485 *rs485 = &uart->rs485;
	u32 level = rs485->driving ? SER_RS485_RTS_ON_SEND :
				     SER_RS485_RTS_AFTER_SEND;

	return (rs485->frozen & ~TIOCM_RTS) |
	       (rs485->config.flags & level ? TIOCM_RTS : 0);
}

static void set_driving(struct iot_uart *uart, bool on)
{
	uart->rs485.driving = on;
	if (uart->peer)
		iot_wire_outputs_changed(uart);
}

void iot_rs485_steer(struct iot_uart *uart, bool busy)
{
	struct iot_rs485 *rs485 = &uart->rs485;
	ktime_t now = ktime_get();

	if (busy) {
		rs485->release = KTIME_MAX;
		if (rs485->driving)
			return;
		rs485->start =
			ktime_add_ms(now, rs485->config.delay_rts_before_send);
		set_driving(uart, true);
	} else if (rs485->driving) {
		if (rs485->release == KTIME_MAX)
			rs485->release = ktime_add_ms(
				now, rs485->config.delay_rts_after_send);
		if (rs485->release > now)
			iot_wire_run_by(uart, rs485->release);
		else
			set_driving(uart, false);
	}
}

void iot_uart_get_rs485(struct iot_device *dev, struct serial_rs485 *config)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	*config = uart->rs485.config;
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_get_rs485);

void iot_uart_set_rs485(struct iot_device *dev,
			const struct serial_rs485 *config)
{
	struct iot_uart *uart = dev->hw;
	unsigned long flags;

	spin_lock_irqsave(&uart->cable->lock, flags);
	iot_wire_catch_up(uart);
	if (!iot_rs485_enabled(uart) || !(config->flags & SER_RS485_ENABLED))
		uart->rs485 = (struct iot_rs485){
			.frozen = uart->settings.modem,
		};
	uart->rs485.config = *config;
	iot_wire_settle(uart);
	spin_unlock_irqrestore(&uart->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(iot_uart_set_rs485);
