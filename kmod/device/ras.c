// SPDX-License-Identifier: GPL-2.0
/* Reliability, availability and service: the counters and the error log. */
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "device/ras.h"

/* Made at a device's first error; most never have one. */
struct iot_error_log {
	u64 written;
	struct cf_error entry[CF_ERROR_LOG_MAX];
};

void iot_log_error(struct iot_device *dev, enum iot_operation op, u64 offset,
		   u32 length, int status)
{
	const struct cf_error error = {
		.time_ns = ktime_get_real_ns(),
		.offset = offset,
		.length = length,
		.op = op,
		.status = abs(status),
	};
	struct iot_error_log *log;
	unsigned long irq_flags;

	iot_count(dev, IOT_COUNT_ERRORS);
	spin_lock_irqsave(&dev->lock, irq_flags);
	if (!dev->error_log)
		dev->error_log = kzalloc(sizeof(*log), GFP_ATOMIC | __GFP_NOWARN);
	log = dev->error_log;
	if (log)
		log->entry[log->written++ % CF_ERROR_LOG_MAX] = error;
	spin_unlock_irqrestore(&dev->lock, irq_flags);
}
EXPORT_SYMBOL_GPL(iot_log_error);

/* A caller's mistake, a signal or "try again" says nothing about the device. */
void iot_account_failure(struct iot_device *dev, enum iot_operation op,
			 u64 offset, u32 length, int status)
{
	if (status == -IOT_EIO_TIMED_OUT)
		iot_count(dev, IOT_COUNT_TIMEOUTS);
	if (iot_errno(status) == -EIO && status != -IOT_EIO_EARLIER_REQUEST)
		iot_log_error(dev, op, offset, length, status);
}

static u64 iot_counter_sum(struct iot_device *dev, unsigned int counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(dev->counters, cpu)->count[counter]);
	return sum;
}

void iot_ras_read(struct iot_device *dev, struct cf_ras *ras)
{
	struct iot_error_log *log;
	u32 i;

	ras->reads = iot_counter_sum(dev, IOT_OP_READ);
	ras->writes = iot_counter_sum(dev, IOT_OP_WRITE);
	ras->flushes = iot_counter_sum(dev, IOT_OP_FLUSH);
	ras->discards = iot_counter_sum(dev, IOT_OP_DISCARD);
	ras->bytes_read = iot_counter_sum(dev, IOT_COUNT_BYTES_READ);
	ras->bytes_written = iot_counter_sum(dev, IOT_COUNT_BYTES_WRITTEN);
	ras->errors = iot_counter_sum(dev, IOT_COUNT_ERRORS);
	ras->retries = iot_counter_sum(dev, IOT_COUNT_RETRIES);
	ras->timeouts = iot_counter_sum(dev, IOT_COUNT_TIMEOUTS);
	ras->interrupts = iot_counter_sum(dev, IOT_COUNT_INTERRUPTS);
	ras->faults_fired = iot_counter_sum(dev, IOT_COUNT_FAULTS);
	ras->power_failures = dev->power_failures;
	ras->memory_used = atomic64_read(&dev->memory_used);
	ras->memory_limit = dev->memory_limit;

	spin_lock_irq(&dev->lock);
	log = dev->error_log;
	ras->log_length = log ? min_t(u64, log->written, CF_ERROR_LOG_MAX) : 0;
	for (i = 0; i < ras->log_length; i++)
		ras->log[i] = log->entry[(log->written - ras->log_length + i) %
					 CF_ERROR_LOG_MAX];
	spin_unlock_irq(&dev->lock);
}
