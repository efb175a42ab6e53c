/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The emulated serial line, "ser", as its driver sees it: a FIFO each way, modem
 * signals and an interrupt line of its own. Its dev->hw is private. The calls
 * match struct iot_tty_ops, but the driver need not make a terminal.
 *
 * No call sleeps, and all but iot_uart_self_test() work in any context. The line
 * keeps no pointer that it is given, and needs no lock of the driver's.
 */
#ifndef IOTREE_UART_H
#define IOTREE_UART_H

#include <iotree/model.h>
#include <iotree/tty.h>

#define IOT_UART_MAX_BAUD 4000000

/* Why it interrupted. */
#define IOT_UART_RECEIVED 0x1
#define IOT_UART_SENT 0x2 /* the transmit FIFO is half empty, or more */
#define IOT_UART_MODEM 0x4 /* an input has changed */

/*
 * service_interrupt starts with the first, which returns the causes since its
 * last call, and ends with the second. The line does not interrupt again until
 * they are taken, so configure calls both too, for what the last driver left.
 */
unsigned int iot_uart_acknowledge(struct iot_device *dev);
void iot_uart_end_interrupt(struct iot_device *dev);

/*
 * Replaces all the settings; the baud rate is from 1 to IOT_UART_MAX_BAUD. Once
 * plugged, and after a power cut, they are 9600 8N1 with the receiver off.
 */
void iot_uart_set(struct iot_device *dev,
		  const struct iot_tty_settings *settings);

/* Fills in @counts, and returns the modem inputs as TIOCM_ bits. */
unsigned int iot_uart_get(struct iot_device *dev,
			  struct serial_icounter_struct *counts);

/*
 * Brings the line to life if it has power and is online: for configure and
 * powerfail. Process context, with interrupts on.
 */
void iot_uart_self_test(struct iot_device *dev);

/* Empties both FIFOs, ends a break and turns the receiver off: for close. */
void iot_uart_quiesce(struct iot_device *dev);

/*
 * These two move what they can, perhaps nothing, and advance @iter, which is of
 * kernel memory. A transmission may run the service_interrupt routine of either
 * end before it returns: hold no spinlock, unless with interrupts off.
 */
void iot_uart_transmit(struct iot_device *dev, struct iov_iter *iter);
void iot_uart_receive(struct iot_device *dev, struct iov_iter *iter);

/* Sends XON or XOFF ahead of the FIFO. It replaces one that has not left. */
void iot_uart_transmit_first(struct iot_device *dev, u8 character);

/*
 * Counts the characters at the front of the receive FIFO that share one @flag:
 * TTY_NORMAL, TTY_FRAME, TTY_PARITY or TTY_BREAK. Receive no more than that.
 */
unsigned int iot_uart_received(struct iot_device *dev, u8 *flag);

/* Of the transmit FIFO. A character stays there until its stop bit has gone. */
unsigned int iot_uart_room(struct iot_device *dev);
unsigned int iot_uart_unsent(struct iot_device *dev);

/* Nothing is on its way out. What flow control holds back does not count. */
bool iot_uart_transmitter_empty(struct iot_device *dev);

/* The driver checks @config. It is kept through a power cut and an unbind. */
void iot_uart_set_rs485(struct iot_device *dev,
			const struct serial_rs485 *config);
void iot_uart_get_rs485(struct iot_device *dev, struct serial_rs485 *config);

/* Empties the receive FIFO for IOT_OP_READ, and otherwise the transmit FIFO. */
void iot_uart_discard(struct iot_device *dev, enum iot_operation op);

#endif
