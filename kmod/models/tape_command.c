// SPDX-License-Identifier: GPL-2.0
/* How the tape drive carries out its commands. */
#include <linux/sched/signal.h>

#include "models/tape_drive.h"

/* Lets a long walk along the tape be preempted, and killed. */
static int breathe(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

static int stop_at(struct iot_tape_command *command, enum iot_tape_stop stop)
{
	command->stop = stop;
	return 0;
}

static struct iot_reel_transfer
transfer_of(struct iot_tape_drive *drive, const struct iot_tape_command *command,
	    u32 length)
{
	struct iot_reel_transfer transfer = {
		.iter = command->iter,
		.skip = command->skip,
		.length = length,
		.swap = command->swap,
		.corrupt = command->verdict.corrupt,
		.noise = command->verdict.noise,
		.position = drive->reel.head.bytes,
	};

	if (command->verdict.garbage)
		transfer.garbage = iot_fault_garbles(drive->dev, drive->op,
						     drive->offset, drive->length,
						     &transfer.seed);
	return transfer;
}

/* Passes over the next object if it is a record. */
static void skip_record(struct iot_reel *reel)
{
	u32 word;

	if (iot_reel_at_end(reel))
		return;
	word = iot_reel_next(reel);
	if (!iot_reel_is_mark(word))
		iot_reel_forward(reel, word);
}

static int read_record(struct iot_tape_drive *drive,
		       struct iot_tape_command *command)
{
	struct iot_reel *reel = &drive->reel;
	struct iot_reel_transfer transfer;
	u32 word, length;
	int status;

	if (command->verdict.drop && !command->skip)
		skip_record(reel);
	if (iot_reel_at_end(reel))
		return stop_at(command, IOT_TAPE_AT_BLANK);

	word = iot_reel_next(reel);
	length = iot_reel_length(word);
	if (iot_reel_is_mark(word)) {
		if (!command->stop_short)
			iot_reel_forward(reel, word);
		return stop_at(command, IOT_TAPE_AT_MARK);
	}
	if (word & IOT_REEL_BAD) {
		iot_reel_forward(reel, word);
		return -IOT_EIO_HARD_IO_ERROR;
	}
	if (command->block_size &&
	    (length != command->block_size || command->skip >= length))
		return stop_at(command, IOT_TAPE_WRONG_LENGTH);
	if (!command->block_size && length > command->length) {
		iot_reel_forward(reel, word);
		return stop_at(command, IOT_TAPE_TOO_LONG);
	}

	transfer = transfer_of(drive, command,
			       min(length - command->skip, command->length));
	status = iot_reel_read(reel, word, &transfer);
	if (!status && transfer.skip + transfer.length == length)
		iot_reel_forward(reel, word);
	return status;
}

static int write_record(struct iot_tape_drive *drive,
			struct iot_tape_command *command)
{
	struct iot_reel_transfer transfer;
	struct iot_reel *reel = &drive->reel;
	int status;

	if (command->length > drive->capacity - reel->head.bytes)
		return stop_at(command, IOT_TAPE_FULL);
	if (command->verdict.drop) {
		iov_iter_advance(command->iter, command->length);
		return 0;
	}

	transfer = transfer_of(drive, command, command->length);
	status = iot_reel_write(reel, &transfer);
	command->early_warning = iot_tape_past_warning(drive);
	return status;
}

static int write_marks(struct iot_reel *reel, struct iot_tape_command *command,
		       u32 word)
{
	s64 left = command->count;
	int status;

	if (word == IOT_REEL_FILEMARK &&
	    left > IOT_REEL_MAX_FILEMARKS - reel->head.file)
		return stop_at(command, IOT_TAPE_FULL);

	while (left--) {
		status = iot_reel_write_mark(reel, word);
		/* A killed writer's close still has its one or two to write. */
		if (!status && left > 1)
			status = breathe();
		if (status)
			return status;
	}
	return 0;
}

/* Crosses one object, unless that end of the recording has been reached. */
static bool step(struct iot_reel *reel, struct iot_tape_command *command,
		 bool forward, u32 *word)
{
	if (forward ? iot_reel_at_end(reel) : iot_reel_at_start(reel)) {
		stop_at(command,
			forward ? IOT_TAPE_AT_BLANK : IOT_TAPE_AT_START);
		return false;
	}
	*word = forward ? iot_reel_next(reel) : iot_reel_previous(reel);
	if (forward)
		iot_reel_forward(reel, *word);
	else
		iot_reel_back(reel, *word);
	return true;
}

static int space(struct iot_reel *reel, struct iot_tape_command *command)
{
	u64 left = abs(command->count);
	int status = 0;
	u32 word;

	while (left && !status &&
	       step(reel, command, command->count > 0, &word)) {
		if (command->code == IOT_TAPE_SPACE_FILEMARKS)
			left -= word == IOT_REEL_FILEMARK;
		else if (command->code == IOT_TAPE_SPACE_SETMARKS)
			left -= word == IOT_REEL_SETMARK;
		else if (!iot_reel_is_mark(word))
			left--;
		else
			return stop_at(command, IOT_TAPE_AT_MARK);
		status = breathe();
	}
	return status;
}

static int locate(struct iot_reel *reel, struct iot_tape_command *command)
{
	u64 target = command->count;
	int status = 0;
	u32 word;

	if (target > reel->end.object) {
		reel->head = reel->end;
		return stop_at(command, IOT_TAPE_AT_BLANK);
	}
	if (target <= reel->head.object / 2)
		iot_reel_rewind(reel);
	while (reel->head.object != target && !status &&
	       step(reel, command, target > reel->head.object, &word))
		status = breathe();
	return status;
}

/*
 * A write-once tape gives up only the spare filemarks at its end, so that a
 * recording closed with two can be added to. Writing no marks is a mere flush.
 */
static bool worm_allows(struct iot_reel *reel,
			const struct iot_tape_command *command)
{
	bool marks = command->code == IOT_TAPE_WRITE_FILEMARKS ||
		     command->code == IOT_TAPE_WRITE_SETMARKS;

	if (iot_reel_at_end(reel) || (marks && !command->count))
		return true;
	return !iot_reel_at_start(reel) &&
	       iot_reel_previous(reel) == IOT_REEL_FILEMARK &&
	       reel->end.object - reel->head.object ==
		       reel->end.file - reel->head.file;
}

static int run_writing(struct iot_tape_drive *drive,
		       struct iot_tape_command *command)
{
	struct iot_reel *reel = &drive->reel;
	int status = 0;

	if (drive->protect)
		return -EACCES;
	if (drive->worm && !worm_allows(reel, command))
		return stop_at(command, IOT_TAPE_WOULD_OVERWRITE);

	drive->synced = min(drive->synced, reel->head.offset);
	if (command->code == IOT_TAPE_WRITE) {
		status = write_record(drive, command);
	} else if (command->code == IOT_TAPE_WRITE_FILEMARKS) {
		status = write_marks(reel, command, IOT_REEL_FILEMARK);
	} else if (command->code == IOT_TAPE_WRITE_SETMARKS) {
		status = write_marks(reel, command, IOT_REEL_SETMARK);
	} else {
		reel->end = reel->head;
		iot_reel_trim(reel);
	}

	if (!drive->buffered || command->code == IOT_TAPE_ERASE ||
	    (!command->immediate && !iot_fault_ignores_flush(drive->dev)))
		drive->synced = reel->end.offset;
	return status;
}

static int run_moving(struct iot_tape_drive *drive,
		      struct iot_tape_command *command)
{
	struct iot_reel *reel = &drive->reel;

	drive->synced = reel->end.offset;
	switch (command->code) {
	case IOT_TAPE_READ:
		return read_record(drive, command);
	case IOT_TAPE_SPACE_TO_END:
		reel->head = reel->end;
		return 0;
	case IOT_TAPE_LOCATE:
		return locate(reel, command);
	case IOT_TAPE_LOAD:
	case IOT_TAPE_UNLOAD:
		if (command->code == IOT_TAPE_UNLOAD && drive->locked)
			return -EIO;
		iot_reel_rewind(reel);
		drive->loaded = command->code == IOT_TAPE_LOAD;
		return 0;
	default:
		return space(reel, command);
	}
}

static void describe(struct iot_tape_drive *drive,
		     const struct iot_tape_command *command)
{
	struct iot_reel *reel = &drive->reel;
	enum iot_operation op = IOT_OP_CONTROL;
	u32 length = 0;

	if (command->code == IOT_TAPE_READ) {
		op = IOT_OP_READ;
		if (!iot_reel_at_end(reel))
			length = iot_reel_length(iot_reel_next(reel));
	} else if (command->code == IOT_TAPE_WRITE) {
		op = IOT_OP_WRITE;
		length = command->length;
	} else if (command->code == IOT_TAPE_WRITE_FILEMARKS ||
		   command->code == IOT_TAPE_WRITE_SETMARKS) {
		op = IOT_OP_FLUSH;
	} else if (command->code == IOT_TAPE_ERASE) {
		op = IOT_OP_DISCARD;
	}
	drive->op = op;
	drive->offset = reel->head.bytes;
	drive->length = length;
}

static int run(struct iot_tape_drive *drive, struct iot_tape_command *command)
{
	int status = command->verdict.status;

	lockdep_assert_held(&drive->lock);

	command->stop = IOT_TAPE_DONE;
	if (iot_device_gone(drive->dev))
		return -IOT_EIO_HARDWARE_REMOVED;
	if (drive->events & IOT_TAPE_POWERED_UP)
		return -IOT_EIO_POWER_FAILED;
	if (!drive->loaded && command->code != IOT_TAPE_LOAD)
		return status ?: -ENOMEDIUM;
	if (iot_fault_is_hard(status) && command->code == IOT_TAPE_READ)
		skip_record(&drive->reel);
	if (!status && iot_fault_armed(drive->dev)) {
		describe(drive, command);
		status = iot_fault_begin(drive->dev, drive->op, drive->offset,
					 drive->length);
	}
	if (status)
		return status;

	switch (command->code) {
	case IOT_TAPE_WRITE:
	case IOT_TAPE_WRITE_FILEMARKS:
	case IOT_TAPE_WRITE_SETMARKS:
	case IOT_TAPE_ERASE:
		return run_writing(drive, command);
	default:
		return run_moving(drive, command);
	}
}

int iot_tape_start(struct iot_device *dev, struct iot_tape_command *command)
{
	const struct iot_verdict *verdict = &command->verdict;
	struct iot_tape_drive *drive = dev->hw;
	int status = -EINPROGRESS;

	mutex_lock(&drive->lock);
	command->verdict = (struct iot_verdict){};
	if (iot_fault_armed(dev)) {
		describe(drive, command);
		iot_fault_judge(dev, drive->op, drive->offset, drive->length,
				&command->verdict);
	}

	if (verdict->hang || verdict->delay_ns) {
		WRITE_ONCE(drive->ready, false);
		WRITE_ONCE(drive->held, verdict->forever);
		if (!verdict->hang)
			hrtimer_start(&drive->timer,
				      ns_to_ktime(verdict->delay_ns),
				      HRTIMER_MODE_REL);
	} else {
		status = run(drive, command);
	}
	mutex_unlock(&drive->lock);
	return status;
}
EXPORT_SYMBOL_GPL(iot_tape_start);

bool iot_tape_ready(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	return READ_ONCE(drive->ready) ||
	       (READ_ONCE(drive->held) &&
		!iot_fault_holds(dev, drive->op, drive->offset, drive->length));
}
EXPORT_SYMBOL_GPL(iot_tape_ready);

int iot_tape_finish(struct iot_device *dev, struct iot_tape_command *command)
{
	struct iot_tape_drive *drive = dev->hw;
	int status;

	/* A power cut makes the drive ready before its time. */
	iot_tape_abort(dev);
	if (command->verdict.forever)
		command->verdict.status = iot_fault_offline(dev) ?:
					  command->verdict.status;
	mutex_lock(&drive->lock);
	status = run(drive, command);
	mutex_unlock(&drive->lock);
	return status;
}
EXPORT_SYMBOL_GPL(iot_tape_finish);

void iot_tape_abort(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	WRITE_ONCE(drive->held, false);
	hrtimer_cancel(&drive->timer);
}
EXPORT_SYMBOL_GPL(iot_tape_abort);
