// SPDX-License-Identifier: GPL-2.0
/* CFMEDIA: saving and loading a device's medium. */
#include <iotree/model.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/node.h"
#include "device/status.h"
#include "framework/binding.h"

#define IOT_MEDIA_PIECE SZ_256K

static int iot_media_read(struct iot_device *dev, struct cf_media *call)
{
	size_t length = min_t(size_t, call->length, IOT_MEDIA_PIECE);
	void *buffer = kvzalloc(length, GFP_KERNEL);
	u64 offset = call->offset;
	ssize_t count;

	if (!buffer)
		return -ENOMEM;
	count = dev->model->media->read(dev, &offset, buffer, length);
	if (count > 0 && copy_to_user(u64_to_user_ptr(call->buffer), buffer, count))
		count = -EFAULT;
	kvfree(buffer);
	if (count < 0)
		return count;
	call->offset = offset;
	call->length = count;
	return 0;
}

void iot_session_abandon_media(struct iot_session *session)
{
	struct iot_device *dev = session->image.dev;
	struct module *owner;

	if (!dev)
		return;
	owner = dev->model->owner;
	iot_store_destroy(&session->image);
	WRITE_ONCE(dev->memory_credit, 0);
	atomic_set_release(&dev->staging, 0);
	iot_device_put(dev);
	module_put(owner);
}

/* The old medium stays until the commit, and is not held against the new. */
static int iot_media_begin(struct iot_session *session, struct iot_device *dev,
			   u64 size)
{
	const struct iot_media_ops *media = dev->model->media;
	int status;

	if (session->image.dev)
		return iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
				"this descriptor is already loading a medium");
	status = media->check ? media->check(dev, size, &session->why) : 0;
	if (status)
		return status;
	if (size > IOT_STORE_MAX)
		return iot_fail(&session->why, IOT_EINVAL_BAD_MEDIA,
				"an image can be at most %llu bytes",
				IOT_STORE_MAX);
	if (!try_module_get(dev->model->owner))
		return -IOT_EIO_HARDWARE_REMOVED;
	if (atomic_cmpxchg(&dev->staging, 0, 1)) {
		status = iot_fail(&session->why, IOT_EBUSY_HAS_OPEN_UNITS,
				  "%s is busy: another medium is being loaded",
				  dev->spec);
		goto put_module;
	}
	status = iot_store_init(&session->image, dev);
	if (status)
		goto stop_staging;
	refcount_inc(&dev->holds);
	WRITE_ONCE(dev->memory_credit, atomic64_read(&dev->memory_used));
	session->image_size = size;
	session->image_refused = false;
	return 0;

stop_staging:
	atomic_set_release(&dev->staging, 0);
put_module:
	module_put(dev->model->owner);
	return status;
}

static int iot_media_write(struct iot_session *session, struct cf_media *call)
{
	const char __user *user = u64_to_user_ptr(call->buffer);
	struct iot_store *image = &session->image;
	size_t done, piece;
	int status = 0;
	void *page;

	if (call->offset > session->image_size ||
	    call->length > session->image_size - call->offset)
		return iot_fail(&session->why, IOT_EINVAL_BAD_MEDIA,
				"the image has more than the %llu bytes that were announced",
				session->image_size);
	page = kmalloc(PAGE_SIZE, GFP_KERNEL);
	if (!page)
		return -ENOMEM;
	for (done = 0; done < call->length && !status; done += piece) {
		u64 offset = call->offset + done;

		piece = min_t(size_t, call->length - done,
			      PAGE_SIZE - offset_in_page(offset));
		if (fatal_signal_pending(current))
			status = -EINTR;
		else if (copy_from_user(page, user + done, piece))
			status = -EFAULT;
		else if (memchr_inv(page, 0, piece))
			status = iot_store_write(image, offset, page, piece, false);
		else /* an image need not be sparse to load sparsely */
			iot_store_discard(image, offset, piece);
		cond_resched();
	}
	kfree(page);
	return status;
}

void iot_media_announce(struct iot_device *dev)
{
	struct iot_node *node;

	list_for_each_entry(node, &dev->nodes, link)
		if (node->published && node->ops->media_changed)
			node->ops->media_changed(node);
}

static int iot_media_replace(struct iot_session *session, struct iot_device *dev)
{
	int status;

	if (iot_device_gone(dev))
		return -IOT_EIO_HARDWARE_REMOVED;
	if (session->image_refused)
		return iot_fail(&session->why, IOT_EINVAL_BAD_MEDIA,
				"%s: this image was refused; abort, and send it again",
				dev->spec);
	status = iot_device_seal(dev, &session->why);
	if (status)
		return status;
	status = dev->model->media->load(dev, &session->image,
					 session->image_size, &session->why);
	iot_device_unseal(dev);
	/* The model may have begun to rearrange it. */
	session->image_refused = status && iot_errno(status) != -EBUSY;
	if (!status)
		iot_media_announce(dev);
	return status;
}

/* A refused commit keeps the image, so that a busy device can be tried again. */
static int iot_media_staged(struct iot_session *session, struct cf_media *call)
{
	struct iot_device *dev = session->image.dev;
	int status = 0;

	if (!dev || dev->iodn != call->iodn)
		return iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
				"this descriptor is loading no medium into IODN %u",
				call->iodn);
	if (call->opts == CF_MEDIA_WRITE)
		return iot_explain(&session->why, iot_media_write(session, call),
				   dev->spec);
	if (call->opts == CF_MEDIA_COMMIT) {
		iot_config_lock();
		status = iot_media_replace(session, dev);
		iot_config_unlock();
	}
	if (status)
		return iot_explain(&session->why, status, dev->spec);
	iot_session_abandon_media(session);
	return 0;
}

int iot_call_media(struct iot_session *session, void *arg)
{
	struct cf_media *call = arg;
	struct iot_device *dev;
	int status = 0;

	if (iot_reserved_used(call) || call->opts < CF_MEDIA_SIZE ||
	    call->opts > CF_MEDIA_ABORT)
		return iot_session_bad_call(session);
	if (call->opts >= CF_MEDIA_WRITE)
		return iot_media_staged(session, call);

	dev = iot_device_hold(call->iodn, &session->why);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	if (!dev->model->media)
		status = iot_fail(&session->why, IOT_ENXIO_NOT_SUPPORTED,
				  "%s has no medium", dev->spec);
	else if (call->opts == CF_MEDIA_SIZE)
		call->offset = dev->model->media->size(dev);
	else if (call->opts == CF_MEDIA_READ)
		status = iot_media_read(dev, call);
	else
		status = iot_media_begin(session, dev, call->offset);
	iot_explain(&session->why, status, dev->spec);
	iot_device_put(dev);
	return status;
}
