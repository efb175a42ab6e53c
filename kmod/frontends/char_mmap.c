// SPDX-License-Identifier: GPL-2.0
/*
 * Mapping a device's memory. Pages go in at faults, so that they can be taken
 * out again when the hardware is pulled.
 */
#include <iotree/store.h>

#include "compat/compat.h"
#include "frontends/channel.h"
#include "frontends/char.h"

static struct iot_channel *iot_vma_channel(struct vm_area_struct *vma)
{
	struct iot_file *open = vma->vm_file->private_data;

	return &open->channel;
}

static struct iot_mmap_request iot_vma_request(struct vm_area_struct *vma)
{
	return (struct iot_mmap_request){
		.offset = (u64)vma->vm_pgoff << PAGE_SHIFT,
		.length = vma->vm_end - vma->vm_start,
		/* The VFS leaves this off for a read-only descriptor. */
		.writable = vma->vm_flags & VM_SHARED,
	};
}

static void iot_vma_count(struct vm_area_struct *vma, int delta)
{
	struct iot_channel *channel = iot_vma_channel(vma);

	atomic_add(delta, &channel->dev->mappings);
	if (channel->dev->driver->maddmap)
		channel->dev->driver->maddmap(channel, delta);
}

static void iot_vma_open(struct vm_area_struct *vma)
{
	iot_vma_count(vma, 1);
}

static void iot_vma_close(struct vm_area_struct *vma)
{
	struct iot_mmap_request request = iot_vma_request(vma);
	struct iot_channel *channel = iot_vma_channel(vma);

	request.store = vma->vm_private_data;
	if (channel->dev->driver->munmap)
		channel->dev->driver->munmap(channel, &request);
	iot_vma_count(vma, -1);
}

static vm_fault_t iot_vma_fault(struct vm_fault *vmf)
{
	struct iot_device *dev = iot_vma_channel(vmf->vma)->dev;
	struct page *page;
	int err = -EIO;

	page = iot_store_get_page(vmf->vma->vm_private_data, vmf->pgoff);
	if (IS_ERR(page)) {
		iot_log_error(dev,
			      vmf->flags & FAULT_FLAG_WRITE ? IOT_OP_WRITE :
							      IOT_OP_READ,
			      (u64)vmf->pgoff << PAGE_SHIFT, PAGE_SIZE,
			      PTR_ERR(page));
		return VM_FAULT_SIGBUS;
	}
	down_read(&dev->map_lock);
	if (!iot_device_gone(dev))
		err = vm_insert_page(vmf->vma, vmf->address, page);
	up_read(&dev->map_lock);
	put_page(page);

	/* EBUSY: another thread was faster. */
	return !err || err == -EBUSY ? VM_FAULT_NOPAGE : vmf_error(err);
}

static const struct vm_operations_struct iot_vma_ops = {
	.open = iot_vma_open,
	.close = iot_vma_close,
	.fault = iot_vma_fault,
};

int iot_file_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct iot_mmap_request request = iot_vma_request(vma);
	struct iot_file *open = file->private_data;
	struct iot_device *dev = open->channel.dev;
	int status;

	if (iot_device_gone(dev))
		status = -IOT_EIO_HARDWARE_REMOVED;
	else if (!dev->driver->mmap)
		status = -ENODEV;
	else if ((u64)vma->vm_pgoff >= IOT_STORE_MAX >> PAGE_SHIFT)
		status = -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	else
		status = dev->driver->mmap(&open->channel, &request);
	if (!status && !request.store)
		status = -ENODEV;
	if (status)
		return iot_channel_errno(&open->channel, status);

	down_write(&dev->map_lock);
	if (list_empty(&open->link))
		list_add(&open->link, &dev->files);
	up_write(&dev->map_lock);

	vm_flags_set(vma, VM_MIXEDMAP | VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_ops = &iot_vma_ops;
	vma->vm_private_data = request.store;
	iot_vma_open(vma);
	return 0;
}

void iot_file_forget_mappings(struct iot_file *open)
{
	struct iot_device *dev = open->channel.dev;

	down_write(&dev->map_lock);
	list_del(&open->link);
	up_write(&dev->map_lock);
}

/* One device can be reached through many inodes, each with its own mappings. */
void iot_device_revoke_mappings(struct iot_device *dev)
{
	struct iot_file *open;

	down_write(&dev->map_lock);
	list_for_each_entry(open, &dev->files, link)
		unmap_mapping_range(open->file->f_mapping, 0, 0, 1);
	up_write(&dev->map_lock);
}
