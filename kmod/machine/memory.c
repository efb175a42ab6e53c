// SPDX-License-Identifier: GPL-2.0
/* Limits on the memory that holds devices' data. */
#include <linux/mm.h>
#include <linux/moduleparam.h>

#include "machine/machine.h"

static atomic64_t iot_memory_used;
static atomic64_t memory_limit;
static atomic64_t device_memory_limit;

static int iot_limit_set(const char *text, const struct kernel_param *param)
{
	const struct iot_option option = {
		.key = param->name,
		.type = IOT_OPTION_SIZE,
		.size = sizeof(u64),
		.max = S64_MAX / 2,
	};
	char word[32];
	u64 limit;

	if (strscpy(word, text, sizeof(word)) < 0 ||
	    iot_option_set(&option, &limit, strim(word), NULL))
		return -EINVAL;
	atomic64_set(param->arg, limit);
	return 0;
}

static int iot_limit_get(char *buffer, const struct kernel_param *param)
{
	return scnprintf(buffer, PAGE_SIZE, "%lld\n", atomic64_read(param->arg));
}

static const struct kernel_param_ops iot_limit_ops = {
	.set = iot_limit_set,
	.get = iot_limit_get,
};

module_param_cb(memory_limit, &iot_limit_ops, &memory_limit, 0644);
MODULE_PARM_DESC(memory_limit,
		 "Bytes for the data of all devices (default and 0: half of RAM)");
module_param_cb(device_memory_limit, &iot_limit_ops, &device_memory_limit, 0644);
MODULE_PARM_DESC(device_memory_limit,
		 "Default of a new device's memory= option (0: no limit)");

static s64 iot_half_of_ram(void)
{
	return (s64)(totalram_pages() / 2) << PAGE_SHIFT;
}

u64 iot_memory_default_limit(void)
{
	return atomic64_read(&device_memory_limit);
}

void iot_memory_uncharge(struct iot_device *dev, size_t bytes)
{
	atomic64_sub(bytes, &dev->memory_used);
	atomic64_sub(bytes, &iot_memory_used);
}
EXPORT_SYMBOL_GPL(iot_memory_uncharge);

int iot_memory_charge(struct iot_device *dev, size_t bytes)
{
	s64 limit = atomic64_read(&memory_limit) ?: iot_half_of_ram();
	s64 all = atomic64_add_return(bytes, &iot_memory_used);
	u64 own = atomic64_add_return(bytes, &dev->memory_used);

	if (all <= limit &&
	    (!dev->memory_limit ||
	     own <= dev->memory_limit + READ_ONCE(dev->memory_credit)))
		return 0;
	iot_memory_uncharge(dev, bytes);
	return -IOT_EIO_MEMORY_LIMIT;
}
EXPORT_SYMBOL_GPL(iot_memory_charge);
