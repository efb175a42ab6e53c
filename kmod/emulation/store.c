// SPDX-License-Identifier: GPL-2.0
/* Sparse memory. A page is found and copied under RCU, with no lock. */
#include <iotree/store.h>
#include <linux/highmem.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "emulation/memory.h"
#include "emulation/store.h"

/* How long a write waits for one page that reclaim should be able to find. */
#define IOT_RECLAIM_PATIENCE (10 * HZ)

/* How much of @length bytes at @offset lies in the first page. */
static size_t iot_in_page(u64 offset, u64 length)
{
	size_t piece = min_t(u64, length, PAGE_SIZE - offset_in_page(offset));

	/*
	 * Knowing the limit, gcc would copy with a string instruction, in place
	 * of the memcpy() that the kernel has chosen for this CPU.
	 */
	OPTIMIZER_HIDE_VAR(piece);
	return piece;
}

/* xa_load(), for a caller that is already under RCU. */
static __always_inline struct page *iot_store_lookup(struct iot_store *store,
						     u64 offset)
{
	XA_STATE(xas, READ_ONCE(store->pages), offset >> PAGE_SHIFT);
	struct page *page;

	do {
		page = xas_load(&xas);
	} while (xas_retry(&xas, page));
	return page;
}

int iot_store_init(struct iot_store *store, struct iot_device *dev)
{
	store->pages = kmalloc_node(sizeof(*store->pages), GFP_KERNEL,
				    dev->numa_node);
	if (!store->pages)
		return -ENOMEM;
	xa_init(store->pages);
	store->dev = dev;
	return 0;
}
EXPORT_SYMBOL_GPL(iot_store_init);

/* A store that is all zeros was never made, and this leaves it so again. */
void iot_store_destroy(struct iot_store *store)
{
	unsigned long index;
	struct page *page;

	if (!store->pages)
		return;
	xa_for_each(store->pages, index, page) {
		put_page(page);
		iot_memory_uncharge(store->dev, PAGE_SIZE);
		cond_resched();
	}
	xa_destroy(store->pages);
	kfree(store->pages);
	*store = (struct iot_store){};
}
EXPORT_SYMBOL_GPL(iot_store_destroy);

void iot_store_read(struct iot_store *store, u64 offset, void *buffer,
		    size_t length)
{
	while (length) {
		size_t piece = iot_in_page(offset, length);
		struct page *page;

		rcu_read_lock();
		page = iot_store_lookup(store, offset);
		if (page)
			memcpy_from_page(buffer, page, offset_in_page(offset),
					 piece);
		else
			memset(buffer, 0, piece);
		rcu_read_unlock();
		offset += piece;
		buffer += piece;
		length -= piece;
	}
}
EXPORT_SYMBOL_GPL(iot_store_read);

/*
 * The page is filled before anyone can find it, so it never shows what it held
 * before. Gives -EEXIST if another writer added one first.
 */
static int iot_store_try_add(struct iot_store *store, u64 offset,
			     const void *data, size_t length, gfp_t gfp)
{
	struct page *page;
	int err;

	err = iot_memory_charge(store->dev, PAGE_SIZE);
	if (err)
		return err;
	page = alloc_pages_node(store->dev->numa_node,
				gfp | __GFP_HIGHMEM |
					(length < PAGE_SIZE ? __GFP_ZERO : 0),
				0);
	if (page) {
		if (length)
			memcpy_to_page(page, offset_in_page(offset), data,
				       length);
		err = xa_insert(store->pages, offset >> PAGE_SHIFT, page, gfp);
		if (!err)
			return 0;
		put_page(page);
	}
	iot_memory_uncharge(store->dev, PAGE_SIZE);
	return err == -EBUSY ? -EEXIST : -EAGAIN;
}

/*
 * Reclaim from the I/O path cannot swap or clean pages, so it waits for kswapd
 * to. Not for ever, as plain GFP_NOIO would: kswapd may be writing to this disk.
 */
static int iot_store_add(struct iot_store *store, u64 offset, const void *data,
			 size_t length, bool nowait)
{
	unsigned long deadline = jiffies + IOT_RECLAIM_PATIENCE;
	gfp_t gfp = nowait ? GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN :
			     IOT_GFP_DATA;
	int err;

	for (;;) {
		err = iot_store_try_add(store, offset, data, length, gfp);
		if (likely(err != -EAGAIN) || nowait)
			return err;
		if ((current->flags & PF_MEMALLOC) ||
		    time_after(jiffies, deadline))
			return -IOT_EIO_OUT_OF_MEMORY;
		memalloc_retry_wait(gfp);
	}
}

/* Within one page; false if that is not there. */
static __always_inline bool iot_store_put(struct iot_store *store, u64 offset,
					  const void *data, size_t length)
{
	struct page *page;

	rcu_read_lock();
	page = iot_store_lookup(store, offset);
	if (page)
		memcpy_to_page(page, offset_in_page(offset), data, length);
	rcu_read_unlock();
	return page;
}

int iot_store_write(struct iot_store *store, u64 offset, const void *buffer,
		    size_t length, bool nowait)
{
	while (length) {
		size_t piece = iot_in_page(offset, length);
		int err;

		if (!iot_store_put(store, offset, buffer, piece)) {
			err = iot_store_add(store, offset, buffer, piece, nowait);
			if (err == -EEXIST)
				continue;
			if (err)
				return err;
		}
		offset += piece;
		buffer += piece;
		length -= piece;
	}
	return 0;
}
EXPORT_SYMBOL_GPL(iot_store_write);

bool iot_store_is_filled(struct iot_store *store, u64 offset, u64 length)
{
	u64 end = offset + length;

	rcu_read_lock();
	while (offset < end && iot_store_lookup(store, offset))
		offset += iot_in_page(offset, end - offset);
	rcu_read_unlock();
	return offset == end;
}

void iot_store_overwrite(struct iot_store *store, u64 offset, const void *buffer,
			 size_t length)
{
	size_t done, piece;

	for (done = 0; done < length; done += piece) {
		piece = iot_in_page(offset + done, length - done);
		iot_store_put(store, offset + done, buffer + done, piece);
	}
}

static struct page *iot_store_try_page(struct iot_store *store, u64 offset)
{
	struct page *page;

	rcu_read_lock();
	page = iot_store_lookup(store, offset);
	if (page)
		get_page(page);
	rcu_read_unlock();
	return page;
}

struct page *iot_store_get_page(struct iot_store *store, pgoff_t index)
{
	u64 offset = (u64)index << PAGE_SHIFT;
	struct page *page;
	int err;

	while (!(page = iot_store_try_page(store, offset))) {
		err = iot_store_add(store, offset, NULL, 0, false);
		if (err && err != -EEXIST)
			return ERR_PTR(err);
	}
	return page;
}
EXPORT_SYMBOL_GPL(iot_store_get_page);

int iot_store_to_iter(struct iot_store *store, u64 offset, struct iov_iter *iter,
		      size_t length)
{
	while (length) {
		struct page *page = iot_store_try_page(store, offset);
		size_t copied, piece = iot_in_page(offset, length);

		if (page) {
			/* copy_page_to_iter() may lend the page to a pipe. */
			void *data = kmap_local_page(page);

			copied = copy_to_iter(data + offset_in_page(offset),
					      piece, iter);
			kunmap_local(data);
			put_page(page);
		} else {
			copied = iov_iter_zero(piece, iter);
		}
		if (copied < piece)
			return -EFAULT;
		offset += piece;
		length -= piece;
		cond_resched();
	}
	return 0;
}
EXPORT_SYMBOL_GPL(iot_store_to_iter);

int iot_store_from_iter(struct iot_store *store, u64 offset,
			struct iov_iter *iter, size_t length)
{
	while (length) {
		size_t copied, piece = iot_in_page(offset, length);
		struct page *page;

		page = iot_store_get_page(store, offset >> PAGE_SHIFT);
		if (IS_ERR(page))
			return PTR_ERR(page);
		copied = copy_page_from_iter(page, offset_in_page(offset), piece,
					     iter);
		put_page(page);
		if (copied < piece)
			return -EFAULT;
		offset += piece;
		length -= piece;
		cond_resched();
	}
	return 0;
}
EXPORT_SYMBOL_GPL(iot_store_from_iter);

u64 iot_store_next(struct iot_store *store, u64 offset)
{
	unsigned long index = offset >> PAGE_SHIFT;
	bool found;

	if (offset >= IOT_STORE_MAX)
		return U64_MAX;
	rcu_read_lock();
	found = xa_find(READ_ONCE(store->pages), &index, ULONG_MAX, XA_PRESENT);
	rcu_read_unlock();
	return found ? max((u64)index << PAGE_SHIFT, offset) : U64_MAX;
}
EXPORT_SYMBOL_GPL(iot_store_next);

void iot_store_discard(struct iot_store *store, u64 offset, u64 length)
{
	u64 end = offset + min(length, U64_MAX - offset);

	while ((offset = iot_store_next(store, offset)) < end) {
		size_t piece = iot_in_page(offset, end - offset);
		struct page *page;

		if (piece == PAGE_SIZE) {
			page = xa_erase(store->pages, offset >> PAGE_SHIFT);
			if (page)
				iot_memory_free_page_rcu(store->dev, page);
		} else {
			rcu_read_lock();
			page = iot_store_lookup(store, offset);
			if (page)
				memzero_page(page, offset_in_page(offset), piece);
			rcu_read_unlock();
		}
		offset += piece;
		cond_resched();
	}
}
EXPORT_SYMBOL_GPL(iot_store_discard);

ssize_t iot_store_read_sparse(struct iot_store *store, u64 size, u64 *offset,
			      void *buffer, size_t length)
{
	u64 start = min(iot_store_next(store, *offset), size);
	u64 limit = start + min_t(u64, length, size - start);
	u64 end = start;

	while (end < limit && iot_store_next(store, end) == end)
		end += iot_in_page(end, limit - end);
	/* A discard may have taken the page since; 0 would mean the end. */
	if (end == start)
		end += iot_in_page(start, limit - start);
	iot_store_read(store, start, buffer, end - start);
	*offset = start;
	return end - start;
}
EXPORT_SYMBOL_GPL(iot_store_read_sparse);

void iot_store_swap(struct iot_store *a, struct iot_store *b)
{
	struct xarray *pages = a->pages;

	WRITE_ONCE(a->pages, b->pages);
	WRITE_ONCE(b->pages, pages);
	/* Either may be destroyed next. */
	synchronize_rcu();
}
EXPORT_SYMBOL_GPL(iot_store_swap);

void iot_store_exit(void)
{
	rcu_barrier();
}
