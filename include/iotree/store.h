/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A store is sparse memory: bytes that were never written read as zeros and
 * cost nothing. Its pages count against its device's memory limit and lie on
 * its NUMA node.
 *
 * Reads, writes and discards need no lock against each other; where they
 * overlap, the data is that of either. Reads work in any context, the rest may
 * sleep. A write that fails may have stored its first part.
 */
#ifndef IOTREE_STORE_H
#define IOTREE_STORE_H

#include <iotree/device.h>
#include <linux/uio.h>
#include <linux/xarray.h>

/* The largest store: 1 PiB, where a page index is wide enough. */
#define IOT_STORE_MAX (BITS_PER_LONG == 64 ? 1ULL << 50 : 1ULL << 43)

struct iot_store {
	struct iot_device *dev;
	/* private: page indices to pages, which are freed through RCU */
	struct xarray *pages;
};

int iot_store_init(struct iot_store *store, struct iot_device *dev);
void iot_store_destroy(struct iot_store *store);

void iot_store_read(struct iot_store *store, u64 offset, void *buffer,
		    size_t length);

/* 0, a status of iot_memory_charge() or, only with @nowait, -EAGAIN. */
int iot_store_write(struct iot_store *store, u64 offset, const void *buffer,
		    size_t length, bool nowait);

/* The same for an iterator, which they advance. Both may give -EFAULT. */
int iot_store_to_iter(struct iot_store *store, u64 offset,
		      struct iov_iter *iter, size_t length);
int iot_store_from_iter(struct iot_store *store, u64 offset,
			struct iov_iter *iter, size_t length);

/* Zeroes a range and frees its whole pages, which must not be mapped. */
void iot_store_discard(struct iot_store *store, u64 offset, u64 length);

/* The first offset from @offset on that lies in a page in use, or U64_MAX. */
u64 iot_store_next(struct iot_store *store, u64 offset);

/* &iot_media_ops.read for an image that is the first @size bytes. */
ssize_t iot_store_read_sparse(struct iot_store *store, u64 size, u64 *offset,
			      void *buffer, size_t length);

/* The page at @index, made if need be, with a reference; or an ERR_PTR(). */
struct page *iot_store_get_page(struct iot_store *store, pgoff_t index);

/* Exchanges the contents of two stores of one device. Only reads may race. */
void iot_store_swap(struct iot_store *a, struct iot_store *b);

#endif
