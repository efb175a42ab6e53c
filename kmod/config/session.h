/* SPDX-License-Identifier: GPL-2.0 */
/* An open of /dev/config, and what its calls share. */
#ifndef IOT_CONFIG_SESSION_H
#define IOT_CONFIG_SESSION_H

#include <iotree/store.h>
#include <linux/mutex.h>
#include <linux/seq_buf.h>

struct iot_session {
	/* One call at a time. Taken before the configuration lock. */
	struct mutex lock;
	struct iot_report why; /* of the call in progress */
	struct iot_report last; /* of the last one that failed */
	u32 awaited_iocn; /* the profile that the next write() brings */

	/* What the call in progress has to say, until it has let go of its locks. */
	void *reply;
	size_t reply_length;
	void __user *reply_to;

	/* A medium being loaded: @image.dev is held, or NULL. */
	struct iot_store image;
	u64 image_size;
	bool image_refused;
};

/* Refuses a call whose flags or reserved fields are not what they may be. */
int iot_session_bad_call(struct iot_session *session);

/* A NUL-terminated copy, for kvfree(), of text without NULs; or an ERR_PTR(). */
char *iot_session_text(struct iot_session *session, u64 pointer, size_t length,
		       size_t limit);

/* A copy, for kvfree(), of a call's array of IODNs; or an ERR_PTR(). */
u32 *iot_session_iodns(struct iot_session *session, u64 pointer, u32 count);
/* Maps them to their devices in @chosen. Under the configuration lock. */
int iot_session_choose(struct iot_session *session, struct xarray *chosen,
		       const u32 *iodns, u32 count);
/* The emulated disk of that IODN, or an ERR_PTR(). Likewise. */
struct iot_disk *iot_session_disk(struct iot_session *session, u32 iodn);

/*
 * Answers with as much as *@length has room for, and sets that to @size. It is
 * copied out after the call, for the buffer may be on one of our disks, and a
 * page fault that hangs there must not hold the configuration lock.
 */
int iot_session_reply(struct iot_session *session, u64 pointer, u32 *length,
		      const void *data, size_t size);
/*
 * For a call that fills @reply itself and then sets @reply_length. It may lower
 * *@length, the room.
 */
int iot_session_reply_room(struct iot_session *session, u64 pointer, u32 *length);

#endif
