// SPDX-License-Identifier: GPL-2.0
/* The records and marks of a tape. */
#include <iotree/model.h>
#include <iotree/tape.h>
#include <linux/sched/signal.h>
#include <linux/swab.h>

#include "models/tape_medium.h"

#define WORD_SIZE sizeof(__le32)
#define CHUNK_SIZE 512

/* What other programs put in images. The top four bits of a word are a class. */
#define SIMH_CLASS GENMASK(31, 28)
#define SIMH_GOOD 0x0
#define SIMH_LAST_PRIVATE_RECORD 0x6
#define SIMH_PRIVATE_MARKER 0x7
#define SIMH_BAD 0x8
#define SIMH_DESCRIPTION 0xe
#define SIMH_HALF_GAP 0xfffeffffU
#define SIMH_GAP 0xfffffffeU
#define SIMH_END 0xffffffffU

static u32 get_word(struct iot_store *store, u64 offset)
{
	__le32 word;

	iot_store_read(store, offset, &word, WORD_SIZE);
	return le32_to_cpu(word);
}

static int put_word(struct iot_store *store, u64 offset, u32 value)
{
	__le32 word = cpu_to_le32(value);

	return iot_store_write(store, offset, &word, WORD_SIZE, false);
}

static u32 record_span(u32 length)
{
	return round_up(length, 2) + 2 * WORD_SIZE;
}

static u32 object_span(u32 word)
{
	return iot_reel_is_mark(word) ? WORD_SIZE :
					record_span(iot_reel_length(word));
}

static void spot_advance(struct iot_spot *spot, u32 word)
{
	spot->offset += object_span(word);
	spot->bytes += iot_reel_length(word);
	spot->object++;
	if (word == IOT_REEL_FILEMARK) {
		spot->file++;
		spot->block = 0;
	} else if (spot->block >= 0) {
		spot->block++;
	}
}

u32 iot_reel_next(struct iot_reel *reel)
{
	return get_word(&reel->store, reel->head.offset);
}

u32 iot_reel_previous(struct iot_reel *reel)
{
	return get_word(&reel->store, reel->head.offset - WORD_SIZE);
}

void iot_reel_forward(struct iot_reel *reel, u32 word)
{
	spot_advance(&reel->head, word);
}

void iot_reel_back(struct iot_reel *reel, u32 word)
{
	struct iot_spot *head = &reel->head;

	head->offset -= object_span(word);
	head->bytes -= iot_reel_length(word);
	head->object--;
	if (word == IOT_REEL_FILEMARK) {
		head->file--;
		head->block = -1;
	} else if (head->block > 0) {
		head->block--;
	}

	if (!head->file)
		head->block = head->object;
	else if (head->block < 0 &&
		 iot_reel_previous(reel) == IOT_REEL_FILEMARK)
		head->block = 0;
}

/* Swaps and corrupts the @size bytes that lie at the even offset @at. */
static void transform(const struct iot_reel_transfer *transfer, u16 *chunk,
		      u32 at, u32 size)
{
	u32 victim = transfer->skip + (transfer->noise >> 3) % transfer->length;

	if (transfer->swap)
		swab16_array(chunk, size / 2);
	if (transfer->garbage)
		iot_fault_noise(chunk, size, transfer->seed, transfer->position + at);
	if (transfer->corrupt && victim >= at && victim - at < size)
		iot_fault_corrupt((u8 *)chunk + (victim - at), 1,
				  transfer->noise);
}

static int read_transformed(struct iot_store *store, u64 data, u32 length,
			    const struct iot_reel_transfer *transfer)
{
	u32 stop = transfer->skip + transfer->length;
	u16 chunk[CHUNK_SIZE / 2];
	u32 at;

	for (at = round_down(transfer->skip, 2); at < stop; at += CHUNK_SIZE) {
		u32 size = min_t(u32, length - at, CHUNK_SIZE);
		u32 from = max(at, transfer->skip);
		u32 count = min(at + size, stop) - from;

		iot_store_read(store, data + at, chunk, size);
		transform(transfer, chunk, at, size);
		if (copy_to_iter((u8 *)chunk + (from - at), count,
				 transfer->iter) != count)
			return -EFAULT;
		cond_resched();
	}
	return 0;
}

static int write_transformed(struct iot_store *store, u64 data,
			     const struct iot_reel_transfer *transfer)
{
	u16 chunk[CHUNK_SIZE / 2];
	u32 at;
	int status;

	for (at = 0; at < transfer->length; at += CHUNK_SIZE) {
		u32 size = min_t(u32, transfer->length - at, CHUNK_SIZE);

		if (!copy_from_iter_full(chunk, size, transfer->iter))
			return -EFAULT;
		transform(transfer, chunk, at, size);
		status = iot_store_write(store, data + at, chunk, size, false);
		if (status)
			return status;
		cond_resched();
	}
	return 0;
}

int iot_reel_read(struct iot_reel *reel, u32 word,
		  const struct iot_reel_transfer *transfer)
{
	size_t before = iov_iter_count(transfer->iter);
	u64 data = reel->head.offset + WORD_SIZE;
	int status;

	if (transfer->swap || transfer->corrupt || transfer->garbage)
		status = read_transformed(&reel->store, data,
					  iot_reel_length(word), transfer);
	else
		status = iot_store_to_iter(&reel->store, data + transfer->skip,
					   transfer->iter, transfer->length);
	if (status)
		iov_iter_revert(transfer->iter,
				before - iov_iter_count(transfer->iter));
	return status;
}

/* Writes the words at both ends of the record after the head. */
static int frame_record(struct iot_reel *reel, u32 word)
{
	u64 start = reel->head.offset;

	return put_word(&reel->store, start + object_span(word) - WORD_SIZE,
			word) ?:
		       put_word(&reel->store, start, word);
}

int iot_reel_write(struct iot_reel *reel,
		   const struct iot_reel_transfer *transfer)
{
	size_t before = iov_iter_count(transfer->iter);
	u64 data = reel->head.offset + WORD_SIZE;
	u32 length = transfer->length;
	const u8 padding = 0;
	int status;

	/* A bad pointer should not cost the rest of the tape. */
	if (!iot_reel_at_end(reel) &&
	    fault_in_iov_iter_readable(transfer->iter, length))
		return -EFAULT;
	reel->end = reel->head;

	if (transfer->swap || transfer->corrupt || transfer->garbage)
		status = write_transformed(&reel->store, data, transfer);
	else
		status = iot_store_from_iter(&reel->store, data, transfer->iter,
					     length);
	if (!status && length % 2)
		status = iot_store_write(&reel->store, data + length, &padding,
					 1, false);
	if (!status)
		status = frame_record(reel, length);
	if (status) {
		iov_iter_revert(transfer->iter,
				before - iov_iter_count(transfer->iter));
		return status;
	}

	spot_advance(&reel->head, length);
	reel->end = reel->head;
	return 0;
}

int iot_reel_write_mark(struct iot_reel *reel, u32 word)
{
	int status = put_word(&reel->store, reel->head.offset, word);

	if (!status)
		spot_advance(&reel->head, word);
	reel->end = reel->head;
	return status;
}

int iot_reel_spoil(struct iot_reel *reel, u32 word)
{
	return frame_record(reel, word | IOT_REEL_BAD);
}

void iot_reel_trim(struct iot_reel *reel)
{
	u64 unused = round_up(reel->end.offset, PAGE_SIZE);

	if (iot_store_next(&reel->store, unused) != U64_MAX)
		iot_store_discard(&reel->store, unused, IOT_STORE_MAX - unused);
}

static int move_down(struct iot_store *store, u64 to, u64 from, u32 length)
{
	u8 chunk[CHUNK_SIZE];
	u32 at;
	int status;

	for (at = 0; at < length; at += CHUNK_SIZE) {
		u32 size = min_t(u32, length - at, CHUNK_SIZE);

		iot_store_read(store, from + at, chunk, size);
		status = iot_store_write(store, to + at, chunk, size, false);
		if (status)
			return status;
		cond_resched();
	}
	return 0;
}

/*
 * Returns how many bytes the object at @offset takes, or a status. @keep says
 * whether it is something that a drive would show.
 */
static int measure(struct iot_store *image, u64 offset, u64 size, u32 word,
		   bool *keep, struct iot_report *why)
{
	u32 class = word >> __ffs(SIMH_CLASS);
	u32 length = word & ~SIMH_CLASS;
	u32 span = record_span(length);

	*keep = iot_reel_is_mark(word);
	if (word == SIMH_HALF_GAP)
		return WORD_SIZE / 2;
	if (*keep || word == SIMH_GAP || class == SIMH_PRIVATE_MARKER)
		return WORD_SIZE;

	*keep = class == SIMH_GOOD || class == SIMH_BAD;
	if (!*keep && class > SIMH_LAST_PRIVATE_RECORD &&
	    class != SIMH_DESCRIPTION)
		return iot_fail(
			why, IOT_EINVAL_BAD_MEDIA,
			"not a SIMH tape image: byte %llu starts the unknown word %#x",
			offset, word);
	if (span > size - offset)
		return iot_fail(
			why, IOT_EINVAL_BAD_MEDIA,
			"not a whole SIMH tape image: it ends inside the record of %u bytes at byte %llu",
			length, offset);
	if (get_word(image, offset + span - WORD_SIZE) != word)
		return iot_fail(
			why, IOT_EINVAL_BAD_MEDIA,
			"not a SIMH tape image: the two lengths of the record at byte %llu differ",
			offset);
	if (length > IOT_TAPE_MAX_RECORD)
		return iot_fail(
			why, IOT_EINVAL_BAD_MEDIA,
			"the record at byte %llu has %u bytes, and the limit is %u",
			offset, length, IOT_TAPE_MAX_RECORD);
	return span;
}

static int check_fit(const struct iot_spot *end, u64 capacity,
		     struct iot_report *why)
{
	if (end->bytes > capacity)
		return iot_fail(
			why, IOT_EINVAL_BAD_MEDIA,
			"the image's records do not fit a tape of %llu bytes; configure a larger size=",
			capacity);
	if (end->file > IOT_REEL_MAX_FILEMARKS)
		return iot_fail(why, IOT_EINVAL_BAD_MEDIA,
				"the image has more than %u filemarks",
				IOT_REEL_MAX_FILEMARKS);
	return 0;
}

int iot_reel_load(struct iot_reel *reel, struct iot_store *image, u64 size,
		  u64 capacity, struct iot_report *why)
{
	struct iot_spot end = {};
	int span, status;
	u64 offset;

	/* Gaps and foreign objects are squeezed out, so no walk meets them. */
	for (offset = 0; offset < size; offset += span) {
		bool keep;
		u32 word;

		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
		if (size - offset < WORD_SIZE)
			return iot_fail(
				why, IOT_EINVAL_BAD_MEDIA,
				"not a whole SIMH tape image: it ends inside the word at byte %llu",
				offset);
		word = get_word(image, offset);
		if (word == SIMH_END)
			break;
		span = measure(image, offset, size, word, &keep, why);
		if (span < 0)
			return span;
		if (!keep)
			continue;

		if (end.offset != offset) {
			status = move_down(image, end.offset, offset, span);
			if (status)
				return status;
		}
		spot_advance(&end, word);
		status = check_fit(&end, capacity, why);
		if (status)
			return status;
	}

	iot_store_swap(&reel->store, image);
	reel->end = end;
	iot_reel_rewind(reel);
	iot_reel_trim(reel);
	return 0;
}
