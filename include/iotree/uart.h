/* SPDX-License-Identifier: GPL-2.0 */
/* The serial line, as its driver sees it. No call sleeps. */
#ifndef IOTREE_UART_H
#define IOTREE_UART_H

#include <iotree/model.h>
#include <iotree/tty.h>

#define IOT_UART_MAX_BAUD 4000000

/* Why it interrupted. */
#define IOT_UART_RECEIVED 0x1
#define IOT_UART_SENT 0x2 /* the transmit FIFO is half empty, or more */
#define IOT_UART_MODEM 0x4

/* Returns the causes since the last call. The other call follows their service. */
unsigned int iot_uart_acknowledge(struct iot_device *dev);
void iot_uart_end_interrupt(struct iot_device *dev);

void iot_uart_set(struct iot_device *dev,
		  const struct iot_tty_settings *settings);

/* Returns the modem inputs. */
unsigned int iot_uart_get(struct iot_device *dev,
			  struct serial_icounter_struct *counts);

/* Brings the line to life if it has power and is online. Process context. */
void iot_uart_self_test(struct iot_device *dev);

/* Empties both FIFOs, ends a break and turns the receiver off. */
void iot_uart_quiesce(struct iot_device *dev);

/* These two move what they can. @iter is of kernel memory. */
void iot_uart_transmit(struct iot_device *dev, struct iov_iter *iter);
void iot_uart_receive(struct iot_device *dev, struct iov_iter *iter);

void iot_uart_transmit_first(struct iot_device *dev, u8 character);

/* The characters at the front of the receive FIFO that share one TTY_ flag. */
unsigned int iot_uart_received(struct iot_device *dev, u8 *flag);

/* Of the transmit FIFO. A character stays there until its stop bit has gone. */
unsigned int iot_uart_room(struct iot_device *dev);
unsigned int iot_uart_unsent(struct iot_device *dev);

/* Nothing is on its way out. What flow control holds back does not count. */
bool iot_uart_transmitter_empty(struct iot_device *dev);

/* The driver checks @config. It is kept through a power cut. */
void iot_uart_set_rs485(struct iot_device *dev,
			const struct serial_rs485 *config);
void iot_uart_get_rs485(struct iot_device *dev, struct serial_rs485 *config);

void iot_uart_discard(struct iot_device *dev, enum iot_operation op);

#endif
