// SPDX-License-Identifier: GPL-2.0
/* The tape driver's ioctls: those of st(4), and of <iotree/tape.h>. */
#include <linux/capability.h>
#include <linux/mtio.h>
#include <linux/uaccess.h>

#include "drivers/st.h"

/* The GMT_ macros test a bit; this gives the bit. */
#define GSTAT(name, condition) ((condition) ? GMT_##name(0xffffffff) : 0)

#define MAX_MARKS 0xffffff /* as in the SCSI command */
#define CLEAR_DEFAULT_BLOCK_SIZE 0xffffff
#define SUBCOMMAND 0xfff00000
#define SUBCOMMAND_VALUE 0x000fffff

static void st_set_block_size(struct iot_st *st, u32 size)
{
	st->block_size = size;
	st->stream.block_read = 0;
}

/* The subcommands of MTSETDRVBUFFER that take 12 bits to name. */
static int st_set_long_option(struct iot_st *st, u32 subcommand, u32 value)
{
	bool clear = value == MT_ST_CLEAR_DEFAULT;

	switch (subcommand) {
	case MT_ST_DEF_DENSITY:
		if (!clear && value > U8_MAX)
			return -EINVAL;
		st->default_density = clear ? 0 : value;
		return 0;
	case MT_ST_DEF_DRVBUFFER:
		iot_tape_set_buffered(st->dev, value);
		return 0;
	case MT_ST_DEF_COMPRESSION:
		return 0;
	case MT_ST_SET_TIMEOUT:
	case MT_ST_SET_LONG_TIMEOUT:
		if (!value)
			return -EINVAL;
		if (subcommand == MT_ST_SET_TIMEOUT)
			st->timeout = value * HZ;
		else
			st->long_timeout = value * HZ;
		return 0;
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

static int st_set_option(struct iot_st *st, u32 argument)
{
	u32 value = argument & ~MT_ST_OPTIONS;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	switch (argument & MT_ST_OPTIONS) {
	case 0:
		iot_tape_set_buffered(st->dev, value);
		return 0;
	case MT_ST_BOOLEANS:
		st->options = value;
		return 0;
	case MT_ST_SETBOOLEANS:
		st->options |= value;
		return 0;
	case MT_ST_CLEARBOOLEANS:
		st->options &= ~value;
		return 0;
	case MT_ST_DEF_BLKSIZE:
		if (value >= CLEAR_DEFAULT_BLOCK_SIZE) {
			st->default_block_size =
				iot_tape_switches(st->dev)->block_size;
			return 0;
		}
		st->default_block_size = value;
		st_set_block_size(st, value);
		return 0;
	case MT_ST_WRITE_THRESHOLD:
	case MT_ST_SET_CLN:
		return 0;
	default:
		return st_set_long_option(st, argument & SUBCOMMAND,
					  argument & SUBCOMMAND_VALUE);
	}
}

/* An operation that changes a setting, and leaves the tape where it is. */
static int st_set(struct iot_channel *channel, const struct mtop *op)
{
	struct iot_st *st = channel->handle;
	u32 count = op->mt_count;

	switch (op->mt_op) {
	case MTNOP:
	case MTCOMPRESSION:
		return 0;
	case MTSETBLK:
		if (count > IOT_TAPE_MAX_RECORD ||
		    (count && (channel->unit & IOT_TAPE_VARIABLE)))
			return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
		if (!(channel->unit & IOT_TAPE_VARIABLE))
			st_set_block_size(st, count);
		return 0;
	case MTSETDENSITY:
		return iot_st_set_density(st, count);
	case MTSETDRVBUFFER:
		return st_set_option(st, count);
	case MTLOCK:
	case MTUNLOCK:
		iot_tape_set_locked(st->dev, op->mt_op == MTLOCK);
		return 0;
	case MTSETPART:
		if (count || !(st->options & MT_ST_CAN_PARTITIONS))
			return -EINVAL;
		return 0;
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

/* Ends the file being written, if any. Returns the marks added, or a status. */
static int st_leave_file(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;

	if (!st->stream.writing || st->position_lost)
		return 0;
	return iot_st_write_filemarks(channel, 1, false) ?: 1;
}

/* Goes to a place that does not depend on where the tape is. */
static int st_position(struct iot_channel *channel, enum iot_tape_code code,
		       s64 count)
{
	struct iot_st *st = channel->handle;
	int status = st_leave_file(channel);

	if (status < 0)
		return status;
	status = iot_st_control(channel, code, count);
	if (status)
		return status;
	st->position_lost = false;
	if (code == IOT_TAPE_UNLOAD)
		st_set_block_size(st, st->default_block_size);
	return 0;
}

/* The step by which MTFSFM and MTBSFM cross their last filemark again. */
static int st_step_back(struct iot_st *st, int op, s64 count)
{
	if (op != MTFSFM && op != MTBSFM)
		return 0;
	if (iot_st_follows_linux(st))
		return op == MTFSFM ? -1 : 1;
	return (count < 0) - (count > 0);
}

static int st_space_files(struct iot_channel *channel, int op, s64 count)
{
	int step = st_step_back(channel->handle, op, count);
	int status = count < 0 ? st_leave_file(channel) : 0;

	if (status < 0)
		return status;
	status = iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS,
				count - status);
	if (status || !step)
		return status;
	return iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS, step);
}

static int st_move(struct iot_channel *channel, int op, s64 count)
{
	struct iot_st *st = channel->handle;

	if (st->position_lost)
		return -IOT_EIO_POWER_FAILED;
	if (op == MTBSF || op == MTBSFM || op == MTBSR || op == MTBSS)
		count = -count;

	switch (op) {
	case MTFSR:
	case MTBSR:
		return iot_st_control(channel, IOT_TAPE_SPACE_RECORDS, count);
	case MTFSS:
	case MTBSS:
		return iot_st_control(channel, IOT_TAPE_SPACE_SETMARKS, count);
	default:
		return st_space_files(channel, op, count);
	}
}

static int st_modify(struct iot_channel *channel, int op, int count)
{
	struct iot_st *st = channel->handle;
	bool writing = st->stream.writing;
	int status;

	if (!(channel->flags & IOT_CHANNEL_WRITE))
		return -EACCES;
	/* After a cut that is the whole tape, as the drive is at its start. */
	if (op == MTERASE && iot_st_follows_linux(st))
		return st_position(channel, IOT_TAPE_ERASE, 0);
	if (st->position_lost)
		return -IOT_EIO_POWER_FAILED;
	if (op == MTERASE)
		return iot_st_control(channel, IOT_TAPE_ERASE, 0);
	if (op == MTMKPART) {
		if (count || !(st->options & MT_ST_CAN_PARTITIONS))
			return -EINVAL;
		return st_position(channel, IOT_TAPE_LOCATE, 0) ?:
			       iot_st_control(channel, IOT_TAPE_ERASE, 0);
	}

	if (count < 0 || count > MAX_MARKS)
		return -EINVAL;
	if (op != MTWSM)
		return iot_st_write_filemarks(channel, count, op == MTWEOFI);
	status = iot_st_control(channel, IOT_TAPE_WRITE_SETMARKS, count);
	st->stream.writing = writing;
	return status;
}

static int st_operate(struct iot_channel *channel, const struct mtop *op)
{
	s64 count = op->mt_count;

	if (iot_st_follows_linux(channel->handle)) {
		int status = iot_st_linux_prepare(channel, op->mt_op, &count);

		if (status)
			return status;
	}

	switch (op->mt_op) {
	case MTFSF:
	case MTBSF:
	case MTFSFM:
	case MTBSFM:
	case MTFSR:
	case MTBSR:
	case MTFSS:
	case MTBSS:
		return st_move(channel, op->mt_op, count);
	case MTWEOF:
	case MTWEOFI:
	case MTWSM:
	case MTERASE:
	case MTMKPART:
		return st_modify(channel, op->mt_op, op->mt_count);
	case MTREW:
	case MTRETEN:
	case MTRESET:
		return st_position(channel, IOT_TAPE_LOCATE, 0);
	case MTSEEK:
		return st_position(channel, IOT_TAPE_LOCATE, (u32)op->mt_count);
	case MTEOM:
		return st_position(channel, IOT_TAPE_SPACE_TO_END, 0);
	case MTLOAD:
		return st_position(channel, IOT_TAPE_LOAD, 0);
	case MTOFFL:
		iot_tape_set_locked(channel->dev, false);
		fallthrough;
	case MTUNLOAD:
		return st_position(channel, IOT_TAPE_UNLOAD, 0);
	default:
		return st_set(channel, op);
	}
}

static int st_get_status(struct iot_channel *channel, void __user *user)
{
	struct mtget get = { .mt_type = MT_ISSCSI2 };
	struct iot_st *st = channel->handle;
	struct iot_tape_status drive;
	bool loaded;

	iot_tape_get_status(st->dev, &drive);
	loaded = drive.medium.flags & IOT_TAPE_LOADED;
	get.mt_fileno = -1;
	get.mt_blkno = -1;
	get.mt_erreg = min_t(u32, st->soft_errors, MT_ST_SOFTERR_MASK);
	get.mt_gstat = GSTAT(DR_OPEN, !loaded) |
		       GSTAT(IM_REP_EN, drive.buffered);
	st->soft_errors = 0;
	if (!loaded || !drive.online)
		return put_user_mtget(user, &get);

	get.mt_dsreg = iot_st_block_size(channel) << MT_ST_BLKSIZE_SHIFT |
		       drive.density << MT_ST_DENSITY_SHIFT;
	get.mt_gstat |=
		GSTAT(ONLINE, true) | GSTAT(D_800, drive.density == 1) |
		GSTAT(D_1600, drive.density == 2) |
		GSTAT(D_6250, drive.density == 3) |
		GSTAT(WR_PROT, drive.medium.flags & IOT_TAPE_PROTECTED);
	if (st->position_lost)
		return put_user_mtget(user, &get);

	get.mt_fileno = drive.file;
	if (drive.block <= INT_MAX)
		get.mt_blkno = drive.block;
	get.mt_gstat |= GSTAT(BOT, !drive.object) |
			GSTAT(EOF, drive.after_filemark) |
			GSTAT(SM, drive.after_setmark) |
			GSTAT(EOD, st->stream.at_blank) |
			GSTAT(EOT, drive.early_warning || st->stream.full);
	return put_user_mtget(user, &get);
}

static int st_get_position(struct iot_st *st, void __user *user)
{
	struct iot_tape_status drive;
	struct mtpos position;

	iot_tape_get_status(st->dev, &drive);
	if (!(drive.medium.flags & IOT_TAPE_LOADED) || !drive.online ||
	    st->position_lost)
		return -EIO;
	position.mt_blkno = drive.object;
	return put_user_mtpos(user, &position);
}

static int st_get_medium(struct iot_st *st, void __user *user)
{
	struct iot_tape_status drive;

	iot_tape_get_status(st->dev, &drive);
	if (copy_to_user(user, &drive.medium, sizeof(drive.medium)))
		return -EFAULT;
	return 0;
}

static int st_set_protected(struct iot_st *st, u32 __user *user)
{
	u32 protect;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (get_user(protect, user))
		return -EFAULT;
	if (protect > 1)
		return -EINVAL;
	iot_tape_set_protected(st->dev, protect);
	return 0;
}

static int st_dispatch(struct iot_channel *channel, unsigned int command,
		       void __user *user)
{
	struct iot_st *st = channel->handle;
	bool compat = in_compat_syscall();
	struct mtop op;

	if (command == MTIOCTOP) {
		if (copy_from_user(&op, user, sizeof(op)))
			return -EFAULT;
		return st_operate(channel, &op);
	}
	if (command == (compat ? MTIOCGET32 : MTIOCGET))
		return st_get_status(channel, user);
	if (command == (compat ? MTIOCPOS32 : MTIOCPOS))
		return st_get_position(st, user);
	if (command == IOT_TAPE_GET_MEDIUM)
		return st_get_medium(st, user);
	if (command == IOT_TAPE_SET_PROTECTED)
		return st_set_protected(st, user);
	return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
}

long iot_st_ioctl(struct iot_channel *channel, unsigned int command,
		  unsigned long arg)
{
	struct iot_st *st = channel->handle;
	int status = iot_st_enter(st);

	if (status)
		return status;
	status = st_dispatch(channel, command, (void __user *)arg);
	mutex_unlock(&st->lock);
	return status;
}
