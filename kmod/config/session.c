// SPDX-License-Identifier: GPL-2.0
/* What the calls share: taking their arguments, and answering. */
#include <iotree/disk.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "config/session.h"
#include "device/lookup.h"

int iot_session_bad_call(struct iot_session *session)
{
	return iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
			"the call has an option, a flag or a field that this version of the module does not know");
}

char *iot_session_text(struct iot_session *session, u64 pointer, size_t length,
		       size_t limit)
{
	char *text;

	if (length > limit)
		return ERR_PTR(iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
					"the text is longer than %zu bytes",
					limit));
	text = memdup_user_nul(u64_to_user_ptr(pointer), length);
	if (IS_ERR(text) || strlen(text) == length)
		return text;
	kfree(text);
	return ERR_PTR(iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
				"the text has a NUL byte in it"));
}

u32 *iot_session_iodns(struct iot_session *session, u64 pointer, u32 count)
{
	if (count > IOT_DEVICES_MAX)
		return ERR_PTR(iot_session_bad_call(session));
	return vmemdup_user(u64_to_user_ptr(pointer), count * sizeof(u32));
}

int iot_session_choose(struct iot_session *session, struct xarray *chosen,
		       const u32 *iodns, u32 count)
{
	struct iot_device *dev;
	int err = 0;
	u32 i;

	for (i = 0; i < count && !err; i++) {
		dev = iot_device_by_iodn(iodns[i], &session->why);
		if (IS_ERR(dev))
			return PTR_ERR(dev);
		err = xa_err(xa_store(chosen, dev->iodn, dev, GFP_KERNEL));
	}
	return err;
}

struct iot_disk *iot_session_disk(struct iot_session *session, u32 iodn)
{
	struct iot_device *dev = iot_device_by_iodn(iodn, &session->why);

	if (IS_ERR(dev))
		return ERR_CAST(dev);
	if (!iot_device_is(dev, "sd"))
		return ERR_PTR(iot_fail(&session->why, IOT_ENXIO_NOT_SUPPORTED,
					"%s is not a disk", dev->spec));
	return dev->hw;
}

int iot_session_reply_room(struct iot_session *session, u64 pointer, u32 *length)
{
	*length = min_t(u32, *length, SZ_256K);
	session->reply_to = u64_to_user_ptr(pointer);
	session->reply_length = 0;
	session->reply = kvmalloc(*length, GFP_KERNEL);
	return session->reply ? 0 : -ENOMEM;
}

int iot_session_reply(struct iot_session *session, u64 pointer, u32 *length,
		      const void *data, size_t size)
{
	session->reply_length = min_t(size_t, *length, size);
	session->reply_to = u64_to_user_ptr(pointer);
	*length = size;
	if (!session->reply_length)
		return 0;
	session->reply = kvmalloc(session->reply_length, GFP_KERNEL);
	if (!session->reply)
		return -ENOMEM;
	memcpy(session->reply, data, session->reply_length);
	return 0;
}
