// SPDX-License-Identifier: GPL-2.0
/*
 * The write log's node. Text is in the log before write() returns, so its place
 * among the disk's writes is exact, which no reader of a pipe could make it.
 */
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "compat/tty.h"
#include "models/disk_write_log.h"

static struct iot_write_log *iot_log_of(struct file *file)
{
	return container_of(file->private_data, struct iot_write_log, node);
}

static bool iot_log_holds_writers(struct iot_write_log *log)
{
	return READ_ONCE(log->running) &&
	       READ_ONCE(log->lines) >= READ_ONCE(log->hold_at);
}

/* misc_deregister() waits for this, and comes before the disk lets go of either. */
static int iot_log_open(struct inode *inode, struct file *file)
{
	struct iot_write_log *log = iot_log_of(file);

	kref_get(&log->users);
	refcount_inc(&log->disk->dev->holds);
	return stream_open(inode, file);
}

static void iot_log_hold(struct iot_write_log *log, struct file *holder, u64 line)
{
	lockdep_assert_held(&log->disk->write_lock);
	log->holder = holder;
	WRITE_ONCE(log->hold_at, line);
	wake_up_all(&log->changed);
}

static int iot_log_release(struct inode *inode, struct file *file)
{
	struct iot_write_log *log = iot_log_of(file);
	struct iot_disk *disk = log->disk;

	mutex_lock(&disk->write_lock);
	if (log->holder == file)
		iot_log_hold(log, NULL, U64_MAX);
	mutex_unlock(&disk->write_lock);
	iot_write_log_put(log);
	iot_device_put(disk->dev);
	return 0;
}

/* Copied before the lock is taken, since the caller's page may be on the disk. */
static int iot_log_write_piece(struct iot_write_log *log, char *text,
			       size_t length, struct iov_iter *from)
{
	int err;

	if (!copy_from_iter_full(text, length, from))
		return -EFAULT;
	if (mutex_lock_killable(&log->disk->write_lock))
		return -EINTR;
	iot_write_log_text(log, text, length);
	err = log->running ? 0 : -EIO;
	mutex_unlock(&log->disk->write_lock);
	return err;
}

static ssize_t iot_log_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct iot_write_log *log = iot_log_of(iocb->ki_filp);
	size_t room = min_t(size_t, iov_iter_count(from), PAGE_SIZE);
	char *text = kmalloc(room, GFP_KERNEL);
	size_t piece, done = 0;
	int err = 0;

	if (!text)
		return -ENOMEM;
	while (!err && (piece = min(iov_iter_count(from), room))) {
		err = iot_log_write_piece(log, text, piece, from);
		if (!err)
			done += piece;
		cond_resched();
	}
	kfree(text);
	if (done && iot_log_holds_writers(log)) {
		wake_up_all(&log->changed);
		/* The text is written, so a signal only ends the wait. */
		wait_event_interruptible(log->changed, !iot_log_holds_writers(log));
	}
	return done ?: err;
}

static __poll_t iot_log_poll(struct file *file, poll_table *wait)
{
	struct iot_write_log *log = iot_log_of(file);

	poll_wait(file, &log->changed, wait);
	return EPOLLOUT | EPOLLWRNORM | (READ_ONCE(log->running) ? 0 : EPOLLHUP) |
	       (iot_log_holds_writers(log) ? EPOLLPRI : 0);
}

/*
 * Answers what C libraries ask for isatty(). Were that false, they would hold
 * lines back until a buffer is full, long after the writes that they speak of.
 */
static long iot_log_pose_as_terminal(unsigned int command, void __user *user)
{
	size_t size;

	if (command == TCGETS)
		size = sizeof(struct termios);
	else if (command == TIOCGWINSZ)
		size = sizeof(struct winsize);
	else if (iot_is_tcgets2(command))
		size = _IOC_SIZE(command);
	else
		return -ENOTTY;
	return clear_user(user, size) ? -EFAULT : 0;
}

static long iot_log_ioctl(struct file *file, unsigned int command,
			  unsigned long arg)
{
	struct iot_write_log *log = iot_log_of(file);
	void __user *user = (void __user *)arg;
	u64 line;

	if (command != IOT_LOG_HOLD)
		return iot_log_pose_as_terminal(command, user);
	if (!(file->f_mode & FMODE_READ))
		return -EBADF;
	if (copy_from_user(&line, user, sizeof(line)))
		return -EFAULT;
	mutex_lock(&log->disk->write_lock);
	iot_log_hold(log, file, line);
	mutex_unlock(&log->disk->write_lock);
	return 0;
}

const struct file_operations iot_write_log_fops = {
	.owner = THIS_MODULE,
	.open = iot_log_open,
	.release = iot_log_release,
	.write_iter = iot_log_write,
	.poll = iot_log_poll,
	.unlocked_ioctl = iot_log_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
