// SPDX-License-Identifier: GPL-2.0
/* Limits on the memory that holds devices' data. */
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/swap.h>

#include "device/options.h"
#include "emulation/memory.h"

/* The rest of the system is left this share of RAM, up to the maximum. */
#define IOT_HEADROOM_DIVISOR 16
#define IOT_HEADROOM_MAX SZ_256M

static atomic64_t iot_memory_used;
static atomic_long_t iot_pages_leaving; /* uncharged, and waiting for RCU */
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

static void iot_memory_page_left(struct rcu_head *head)
{
	put_page(container_of(head, struct page, rcu_head));
	atomic_long_dec(&iot_pages_leaving);
}

void iot_memory_free_page_rcu(struct iot_device *dev, struct page *page)
{
	atomic_long_inc(&iot_pages_leaving);
	call_rcu(&page->rcu_head, iot_memory_page_left);
	iot_memory_uncharge(dev, PAGE_SIZE);
}

static long iot_pages(enum node_stat_item item)
{
	return global_node_page_state(item);
}

/*
 * Reclaim takes pages off their lists while it works on them, hundreds of
 * megabytes at a time where they are huge. The next two count those too.
 */
static long iot_swappable_pages(void)
{
	long listed = iot_pages(NR_ACTIVE_ANON) + iot_pages(NR_INACTIVE_ANON);
	long all = iot_pages(NR_ANON_MAPPED) + iot_pages(NR_SHMEM) -
		   iot_pages(NR_UNEVICTABLE);
	long have_slots = total_swapcache_pages();

	return min(max(listed, all + have_slots),
		   get_nr_swap_pages() + have_slots);
}

static long iot_available_pages(void)
{
	long listed = iot_pages(NR_ACTIVE_FILE) + iot_pages(NR_INACTIVE_FILE);
	long all = iot_pages(NR_FILE_PAGES) - iot_pages(NR_SHMEM) -
		   iot_pages(NR_UNEVICTABLE) - total_swapcache_pages();

	return si_mem_available() + max(all - listed, 0L);
}

/*
 * An allocation that merely fails is too late: it has taken the last of the
 * page cache, and the next program to want a page calls the OOM killer.
 */
static bool iot_system_can_spare(size_t bytes)
{
	unsigned long ram = totalram_pages();
	long pages = DIV_ROUND_UP(bytes, PAGE_SIZE);
	long headroom;

	/* The estimate below walks every zone. */
	if (likely(global_zone_page_state(NR_FREE_PAGES) > ram / 4 + pages))
		return true;
	headroom = min_t(unsigned long, ram / IOT_HEADROOM_DIVISOR,
			 IOT_HEADROOM_MAX >> PAGE_SHIFT);
	return iot_available_pages() + iot_swappable_pages() +
	       atomic_long_read(&iot_pages_leaving) >= headroom + pages;
}

int iot_memory_charge(struct iot_device *dev, size_t bytes)
{
	s64 limit = atomic64_read(&memory_limit) ?: iot_half_of_ram();
	s64 all = atomic64_add_return(bytes, &iot_memory_used);
	u64 own = atomic64_add_return(bytes, &dev->memory_used);
	int status;

	if (all > limit ||
	    (dev->memory_limit &&
	     own > dev->memory_limit + READ_ONCE(dev->memory_credit)))
		status = -IOT_EIO_MEMORY_LIMIT;
	else if (!iot_system_can_spare(bytes))
		status = -IOT_EIO_OUT_OF_MEMORY;
	else
		return 0;
	iot_memory_uncharge(dev, bytes);
	return status;
}
EXPORT_SYMBOL_GPL(iot_memory_charge);
