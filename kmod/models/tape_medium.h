/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reel is the medium in a tape drive. It is kept as a SIMH image: a mark is
 * one 32-bit word, and a record is its data, padded to an even length, between
 * two copies of a word that holds the length. That can be walked both ways
 * without an index, and is saved without conversion.
 *
 * The drive serializes all calls.
 */
#ifndef IOT_MODELS_TAPE_MEDIUM_H
#define IOT_MODELS_TAPE_MEDIUM_H

#include <iotree/store.h>

#define IOT_REEL_FILEMARK 0x00000000U
#define IOT_REEL_SETMARK 0x7000534dU /* one of SIMH's private markers */
#define IOT_REEL_BAD 0x80000000U /* with a length: an unreadable record */

/* Marks take none of the capacity, so they need a limit of their own. */
#define IOT_REEL_MAX_FILEMARKS 0xffffffU

/**
 * struct iot_spot - a place between two objects, by what lies before it
 * @offset: bytes of the image
 * @bytes: bytes of records
 * @object: records and marks
 * @block: objects since the last filemark, or -1 if unknown
 * @file: filemarks
 */
struct iot_spot {
	u64 offset;
	u64 bytes;
	u64 object;
	s64 block;
	u32 file;
};

/* The store may hold old data beyond @end, which nothing ever reads. */
struct iot_reel {
	struct iot_store store;
	struct iot_spot head;
	struct iot_spot end;
};

/**
 * struct iot_reel_transfer - the data of a record, on their way in or out
 * @iter: the buffers, which are not advanced if the transfer fails
 * @skip: where in the record a read starts
 * @length: how much is transferred
 * @swap: exchange the bytes of each 16-bit word of the record
 * @corrupt: flip one bit, chosen by @noise
 * @noise: a random number
 * @garbage: replace the data by noise
 * @seed: of that noise
 * @position: of the record, in bytes of records
 */
struct iot_reel_transfer {
	struct iov_iter *iter;
	u32 skip;
	u32 length;
	bool swap;
	bool corrupt;
	u32 noise;
	bool garbage;
	u64 seed;
	u64 position;
};

static inline bool iot_reel_is_mark(u32 word)
{
	return word == IOT_REEL_FILEMARK || word == IOT_REEL_SETMARK;
}

static inline u32 iot_reel_length(u32 word)
{
	return iot_reel_is_mark(word) ? 0 : word & ~IOT_REEL_BAD;
}

static inline bool iot_reel_at_start(const struct iot_reel *reel)
{
	return !reel->head.offset;
}

static inline bool iot_reel_at_end(const struct iot_reel *reel)
{
	return reel->head.offset == reel->end.offset;
}

static inline void iot_reel_rewind(struct iot_reel *reel)
{
	reel->head = (struct iot_spot){};
}

/* The word of the object after the head, or before it. There must be one. */
u32 iot_reel_next(struct iot_reel *reel);
u32 iot_reel_previous(struct iot_reel *reel);

/* Move the head over that object. */
void iot_reel_forward(struct iot_reel *reel, u32 word);
void iot_reel_back(struct iot_reel *reel, u32 word);

/* Reads from the record after the head, whose word is @word. Does not move. */
int iot_reel_read(struct iot_reel *reel, u32 word,
		  const struct iot_reel_transfer *transfer);

/* These end the recording at the head, and then add one object to it. */
int iot_reel_write(struct iot_reel *reel,
		   const struct iot_reel_transfer *transfer);
int iot_reel_write_mark(struct iot_reel *reel, u32 word);

/* Makes the record after the head unreadable. */
int iot_reel_spoil(struct iot_reel *reel, u32 word);

/* Frees the memory beyond the end, which is otherwise kept for rewriting. */
void iot_reel_trim(struct iot_reel *reel);

/* Exchanges the reel's contents with @image, if that is sound and fits. */
int iot_reel_load(struct iot_reel *reel, struct iot_store *image, u64 size,
		  u64 capacity, struct iot_report *why);

#endif
