// SPDX-License-Identifier: GPL-2.0
/* Finding plugged devices, by IODN and by spec. */
#include <linux/hashtable.h>
#include <linux/stringhash.h>
#include <linux/xarray.h>

#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/spec.h"

/*
 * Changed under the configuration lock. The array's own lock is enough to take
 * a hold on a device, since the bus keeps one for as long as it is listed.
 */
static DEFINE_XARRAY_ALLOC1(iot_by_iodn);
static u32 iot_next_iodn;
static unsigned int iot_device_count;
static DEFINE_HASHTABLE(iot_by_path, 11);
static DEFINE_HASHTABLE(iot_by_code, 11);

static u32 iot_path_hash(const char *path)
{
	return full_name_hash(NULL, path, strlen(path));
}

/* Numbers are not reused soon, so that a stale one reaches no other device. */
int iot_device_reserve_iodn(struct iot_device *dev, u32 iodn,
			    struct iot_report *why)
{
	int err;

	if (iot_device_count == IOT_DEVICES_MAX)
		return iot_fail(why, IOT_EINVAL_TABLE_FULL,
				"the machine already has %u devices, its limit",
				IOT_DEVICES_MAX);
	if (iodn > INT_MAX)
		return iot_fail(why, IOT_EINVAL_BAD_NUMBER,
				"an IODN can be at most %d", INT_MAX);
	if (iodn)
		err = xa_insert(&iot_by_iodn, iodn, NULL, GFP_KERNEL);
	else
		err = xa_alloc_cyclic(&iot_by_iodn, &iodn, NULL, xa_limit_31b,
				      &iot_next_iodn, GFP_KERNEL);
	if (err == -EBUSY)
		return iot_fail(why, IOT_EEXIST_IODN, "IODN %u is in use", iodn);
	if (err < 0)
		return err;
	dev->iodn = iodn;
	iot_device_count++;
	return 0;
}

void iot_device_list(struct iot_device *dev)
{
	/* The slot is reserved, so this allocates nothing. */
	xa_store(&iot_by_iodn, dev->iodn, dev, GFP_KERNEL);
	hash_add(iot_by_path, &dev->by_path, iot_path_hash(dev->hw_path));
	if (dev->code >= 0)
		hash_add(iot_by_code, &dev->by_code, dev->code);
	if (dev->parent)
		list_add_tail(&dev->sibling, &dev->parent->children);
}

/* Also gives back the IODN of a device that was never listed. */
void iot_device_unlist(struct iot_device *dev)
{
	list_del_init(&dev->sibling);
	hash_del(&dev->by_path);
	hash_del(&dev->by_code);
	xa_erase(&iot_by_iodn, dev->iodn);
	iot_device_count--;
}

static struct iot_device *iot_device_by_path(const char *path)
{
	struct iot_device *dev;

	lockdep_assert_held(&iot_config_mutex);
	hash_for_each_possible(iot_by_path, dev, by_path, iot_path_hash(path))
		if (!strcmp(dev->hw_path, path))
			return dev;
	return NULL;
}

struct iot_device *iot_device_at(const struct iot_spec *spec)
{
	struct iot_device *dev = iot_device_by_path(spec->hw_path);

	return dev && dev->model == spec->entry->model ? dev : NULL;
}

int iot_spec_check_free(const struct iot_spec *spec, struct iot_report *why)
{
	struct iot_device *dev = iot_device_by_path(spec->hw_path);

	if (dev && dev->model == spec->entry->model)
		return iot_fail(why, IOT_EEXIST_ALREADY_DEFINED,
				"%s is already %s", dev->spec,
				dev->configured ? "configured" : "plugged in");
	if (dev)
		return iot_fail(why, IOT_EEXIST_LOCATION_IN_USE,
				"%s: %s is already at that address",
				spec->canonical, dev->spec);
	if (spec->code < 0)
		return 0;
	hash_for_each_possible(iot_by_code, dev, by_code, spec->code)
		if (dev->code == spec->code && dev->model == spec->entry->model)
			return iot_fail(why, IOT_EEXIST_LOCATION_IN_USE,
					"%s: %s already has device code %x",
					spec->canonical, dev->spec, dev->code);
	return 0;
}

struct iot_device *iot_device_by_spec(const char *text, struct iot_report *why)
{
	struct iot_device *dev;
	struct iot_spec spec;
	int status;

	status = iot_spec_parse(&spec, text, why);
	if (status)
		return ERR_PTR(status);
	dev = iot_device_at(&spec);
	if (!dev)
		return ERR_PTR(iot_fail(why, IOT_ENXIO_NOT_CONFIGURED,
					"%s is not configured", spec.canonical));
	if (spec.code >= 0 && spec.code != dev->code)
		return ERR_PTR(iot_fail(why, IOT_ENXIO_NOT_CONFIGURED,
					"%s does not have device code %x",
					spec.canonical, spec.code));
	return dev;
}

struct iot_device *iot_device_find(const char *spec, struct iot_report *why)
{
	struct iot_device *dev = iot_device_by_spec(spec, why);

	if (!IS_ERR(dev))
		refcount_inc(&dev->holds);
	return dev;
}
EXPORT_SYMBOL_GPL(iot_device_find);

static struct iot_device *iot_no_such_iodn(u32 iodn, struct iot_report *why)
{
	return ERR_PTR(iot_fail(why, IOT_ENODEV_NO_SUCH_IODN,
				"there is no device with IODN %u", iodn));
}

struct iot_device *iot_device_by_iodn(u32 iodn, struct iot_report *why)
{
	lockdep_assert_held(&iot_config_mutex);
	return xa_load(&iot_by_iodn, iodn) ?: iot_no_such_iodn(iodn, why);
}

struct iot_device *iot_device_after(u32 iodn)
{
	unsigned long index = iodn;

	return xa_find_after(&iot_by_iodn, &index, INT_MAX, XA_PRESENT);
}

struct iot_device *iot_device_hold(u32 iodn, struct iot_report *why)
{
	struct iot_device *dev;

	xa_lock(&iot_by_iodn);
	dev = xa_load(&iot_by_iodn, iodn);
	if (dev)
		refcount_inc(&dev->holds);
	xa_unlock(&iot_by_iodn);
	return dev ?: iot_no_such_iodn(iodn, why);
}

struct iot_device *iot_device_hold_after(u32 iodn)
{
	struct iot_device *dev;

	xa_lock(&iot_by_iodn);
	dev = iot_device_after(iodn);
	if (dev)
		refcount_inc(&dev->holds);
	xa_unlock(&iot_by_iodn);
	return dev;
}
