// SPDX-License-Identifier: GPL-2.0
/* /dev/config: descriptors, and the way from an ioctl to its handler. */
#include <iotree/admin.h>
#include <iotree/dump.h>
#include <iotree/graph.h>
#include <iotree/history.h>
#include <linux/capability.h>
#include <linux/miscdevice.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "config/calls.h"
#include "config/dispatch.h"
#include "config/session.h"
#include "device/status.h"
#include "device/trace.h"
#include "hwgraph/hwgraph.h"

static struct miscdevice iot_config_device;

static int iot_call_uvrm(struct iot_session *session, void *arg)
{
	char event[] = "IOTREE_EVENT=save";
	char *environment[2] = { event, NULL };

	return kobject_uevent_env(&iot_config_device.this_device->kobj,
				  KOBJ_CHANGE, environment);
}

/* A call to the machine, whose refusal is EIO whatever the status. */
#define IOT_SUPERVISOR_CALL true

static const struct iot_call {
	unsigned int command;
	int (*handler)(struct iot_session *session, void *arg);
	bool supervisor;
} calls[] = {
	{ CFDDEV, iot_call_ddev, IOT_SUPERVISOR_CALL },
	{ CFUDRV, iot_call_udrv },
	{ CFQDEV, iot_call_qdev, IOT_SUPERVISOR_CALL },
	{ CFDCODE, iot_call_dcode, IOT_SUPERVISOR_CALL },
	{ CFBUFF, iot_call_buff },
	{ CFUVRM, iot_call_uvrm, IOT_SUPERVISOR_CALL },
	{ CFSPEC, iot_call_spec },
	{ CFNAME, iot_call_name },
	{ CFQDRV, iot_call_qdrv },
	{ CFADMIN, iot_call_admin },
	{ CFQADMIN, iot_call_qadmin },
	{ CFQCODE, iot_call_qcode },
	{ CFFAULT, iot_call_fault },
	{ CFPOWER, iot_call_power },
	{ CFMEDIA, iot_call_media },
	{ CFREMOVE, iot_call_remove },
	{ CFRESIZE, iot_call_resize },
	{ CFSNAP, iot_call_snap },
	{ CFLOG, iot_call_log },
	{ CFGRAPH, iot_call_graph },
	{ CFDUMP, iot_call_dump },
};

static int iot_session_send_reply(struct iot_session *session, int status)
{
	if (session->reply && copy_to_user(session->reply_to, session->reply,
					   session->reply_length))
		status = -EFAULT;
	kvfree(session->reply);
	session->reply = NULL;
	return status;
}

static bool iot_same_call(unsigned int a, unsigned int b)
{
	return !((a ^ b) & ~IOCSIZE_MASK);
}

/* A newer program's structure may be longer, if what it adds is all zeros. */
static int iot_call_run(struct iot_session *session, const struct iot_call *call,
			size_t user_size, void __user *user)
{
	size_t size = _IOC_SIZE(call->command);
	bool in = _IOC_DIR(call->command) & _IOC_WRITE;
	bool out = _IOC_DIR(call->command) & _IOC_READ;
	int status = 0;
	void *arg;

	if (user_size < size)
		return iot_session_bad_call(session);
	arg = kzalloc(size, GFP_KERNEL);
	if (!arg)
		return -ENOMEM;
	if (in)
		status = copy_struct_from_user(arg, size, user, user_size);
	if (status == -E2BIG)
		status = iot_session_bad_call(session);
	/* Find out now if the answer cannot be given, before anything is done. */
	if (!status && out && copy_to_user(user, arg, size))
		status = -EFAULT;
	if (!status)
		status = iot_session_send_reply(session,
						call->handler(session, arg));
	if (status >= 0 && out && copy_to_user(user, arg, size))
		status = -EFAULT;
	kfree(arg);
	return status;
}

static int iot_session_begin(struct iot_session *session)
{
	if (mutex_lock_killable(&session->lock))
		return -EINTR;
	session->why.status = 0;
	return 0;
}

static int iot_session_end(struct iot_session *session, int status,
			   bool supervisor)
{
	if (status < 0) {
		iot_explain(&session->why, status, NULL);
		session->last = session->why;
	}
	mutex_unlock(&session->lock);
	if (supervisor && status <= -IOT_STATUS_BASE &&
	    status != -IOT_EINVAL_BAD_CALL)
		return -EIO;
	return iot_errno(status);
}

static int iot_config_status(struct iot_session *session, size_t user_size,
			     void __user *user)
{
	struct cf_status answer = {};

	if (mutex_lock_killable(&session->lock))
		return -EINTR;
	answer.status = session->last.status;
	strscpy_pad(answer.detail, session->last.detail, sizeof(answer.detail));
	mutex_unlock(&session->lock);
	if (user && copy_to_user(user, &answer, min(user_size, sizeof(answer))))
		return -EFAULT;
	return answer.status;
}

static long iot_config_ioctl(struct file *file, unsigned int command,
			     unsigned long arg)
{
	struct iot_session *session = file->private_data;
	const struct iot_call *call = NULL;
	void __user *user = (void __user *)arg;
	int status;
	size_t i;

	/* Again: the descriptor may have been inherited or passed on. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (iot_same_call(command, CFRSTAT))
		return iot_config_status(session, _IOC_SIZE(command), user);
	for (i = 0; i < ARRAY_SIZE(calls); i++)
		if (iot_same_call(command, calls[i].command))
			call = &calls[i];

	status = iot_session_begin(session);
	if (status)
		return status;
	session->awaited_iocn = 0;
	status = call ? iot_call_run(session, call, _IOC_SIZE(command), user) :
			-ENOTTY;
	return iot_session_end(session, status, call && call->supervisor);
}

static ssize_t iot_config_write(struct file *file, const char __user *text,
				size_t length, loff_t *position)
{
	struct iot_session *session = file->private_data;
	int status;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	status = iot_session_begin(session);
	if (status)
		return status;
	if (session->awaited_iocn)
		status = iot_session_write_profile(session, session->awaited_iocn,
						   text, length);
	else
		status = iot_fail(&session->why, IOT_EINVAL_BAD_CALL,
				  "a write must directly follow CFDCODE with ADD_IOCN");
	session->awaited_iocn = 0;
	return iot_session_end(session, status, true) ?: (ssize_t)length;
}

static int iot_config_mmap(struct file *file, struct vm_area_struct *vma)
{
	return iot_trace_mmap(file->private_data, vma);
}

static int iot_config_open(struct inode *inode, struct file *file)
{
	struct iot_session *session;

	/* In the initial user namespace: the machine belongs to no other. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	session = kzalloc(sizeof(*session), GFP_KERNEL);
	if (!session)
		return -ENOMEM;
	mutex_init(&session->lock);
	file->private_data = session;
	return stream_open(inode, file);
}

static int iot_config_release(struct inode *inode, struct file *file)
{
	struct iot_session *session = file->private_data;

	iot_session_abandon_media(session);
	iot_trace_end_owner(session);
	mutex_destroy(&session->lock);
	kfree(session);
	return 0;
}

static const struct file_operations iot_config_fops = {
	.owner = THIS_MODULE,
	.open = iot_config_open,
	.release = iot_config_release,
	.write = iot_config_write,
	.mmap = iot_config_mmap,
	.unlocked_ioctl = iot_config_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice iot_config_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "iotree",
	.nodename = "config",
	.mode = 0600,
	.fops = &iot_config_fops,
	.groups = iot_hwgraph_groups,
};

int iot_config_init(void)
{
	int err = misc_register(&iot_config_device);

	if (!err)
		iot_hwgraph_set_messenger(iot_config_device.this_device);
	return err;
}

void iot_config_exit(void)
{
	iot_hwgraph_set_messenger(NULL);
	misc_deregister(&iot_config_device);
}
