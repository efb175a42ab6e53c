// SPDX-License-Identifier: GPL-2.0
/* A disk's copy-on-write snapshots. */
#include <linux/highmem.h>
#include <linux/slab.h>

#include "emulation/store.h"
#include "models/disk.h"
#include "models/disk_cache.h"
#include "models/disk_snapshot.h"

#define IOT_HOLE xa_mk_value(0)
/* Charged for an entry's share of the index, so that holes are not free. */
#define IOT_ENTRY_BYTES 64

static u64 iot_page_offset(unsigned long index)
{
	return (u64)index << PAGE_SHIFT;
}

static bool iot_medium_has(struct iot_disk *disk, unsigned long index)
{
	return iot_store_is_filled(&disk->medium, iot_page_offset(index), 1);
}

/* Snapshots share an old page, and count their shares in its private field. */
static void iot_entry_get(void *entry)
{
	if (entry != IOT_HOLE)
		set_page_private(entry, page_private((struct page *)entry) + 1);
}

static void iot_entry_put(struct iot_disk *disk, void *entry)
{
	struct page *page = entry;

	if (entry == IOT_HOLE)
		return;
	set_page_private(page, page_private(page) - 1);
	if (page_private(page))
		return;
	put_page(page);
	iot_memory_uncharge(disk->dev, PAGE_SIZE);
}

/* What the medium has at @index now, with one share; or an ERR_PTR(). */
static void *iot_entry_copy(struct iot_disk *disk, unsigned long index)
{
	struct page *page;
	void *data;
	int status;

	if (!iot_medium_has(disk, index))
		return IOT_HOLE;
	status = iot_memory_charge(disk->dev, PAGE_SIZE);
	if (status)
		return ERR_PTR(status);
	page = alloc_pages_node(disk->dev->numa_node,
				IOT_GFP_DATA | __GFP_HIGHMEM, 0);
	if (!page) {
		iot_memory_uncharge(disk->dev, PAGE_SIZE);
		return ERR_PTR(-IOT_EIO_OUT_OF_MEMORY);
	}
	data = kmap_local_page(page);
	iot_store_read(&disk->medium, iot_page_offset(index), data, PAGE_SIZE);
	kunmap_local(data);
	set_page_private(page, 1);
	return page;
}

static int iot_snapshot_add(struct iot_disk *disk, struct iot_snapshot *snapshot,
			    unsigned long index, void *entry)
{
	int status = iot_memory_charge(disk->dev, IOT_ENTRY_BYTES);

	if (status)
		return status;
	if (xa_insert(&snapshot->pages, index, entry, IOT_GFP_DATA)) {
		iot_memory_uncharge(disk->dev, IOT_ENTRY_BYTES);
		return -IOT_EIO_OUT_OF_MEMORY;
	}
	iot_entry_get(entry);
	snapshot->changed++;
	snapshot->held += entry != IOT_HOLE;
	return 0;
}

static void iot_snapshot_empty(struct iot_disk *disk, struct iot_snapshot *snapshot)
{
	unsigned long index;
	void *entry;

	xa_for_each(&snapshot->pages, index, entry) {
		iot_entry_put(disk, entry);
		cond_resched();
	}
	xa_destroy(&snapshot->pages);
	iot_memory_uncharge(disk->dev, snapshot->changed * IOT_ENTRY_BYTES);
	snapshot->changed = 0;
	snapshot->held = 0;
}

static int iot_snapshots_preserve_page(struct iot_disk *disk, unsigned long index)
{
	struct iot_snapshot *snapshot;
	void *entry = NULL;
	int status = 0;

	list_for_each_entry(snapshot, &disk->snapshots, link) {
		if (xa_load(&snapshot->pages, index))
			continue;
		entry = entry ?: iot_entry_copy(disk, index);
		if (IS_ERR(entry))
			return PTR_ERR(entry);
		status = iot_snapshot_add(disk, snapshot, index, entry);
		if (status)
			break;
	}
	if (entry)
		iot_entry_put(disk, entry);
	cond_resched();
	return status;
}

int iot_snapshots_preserve(struct iot_disk *disk, const struct iot_op *op)
{
	u64 offset = op->offset, end = offset + op->length;
	int status = 0;

	lockdep_assert_held(&disk->write_lock);
	if (list_empty(&disk->snapshots))
		return 0;
	for (; !status; offset = round_down(offset, PAGE_SIZE) + PAGE_SIZE) {
		if (op->op == IOT_OP_DISCARD)
			offset = iot_store_next(&disk->medium, offset);
		if (offset >= end)
			break;
		status = iot_snapshots_preserve_page(disk, offset >> PAGE_SHIFT);
	}
	return status;
}

struct iot_snapshot *iot_snapshot_find(struct iot_disk *disk, const char *name,
				       struct iot_report *why)
{
	struct iot_snapshot *snapshot;

	lockdep_assert_held(&disk->write_lock);
	list_for_each_entry(snapshot, &disk->snapshots, link)
		if (!strcmp(snapshot->name, name))
			return snapshot;
	return ERR_PTR(iot_fail(why, ENOENT, "%s has no snapshot '%s'",
				disk->dev->spec, name));
}

static void iot_snapshots_count(struct iot_disk *disk, int change)
{
	WRITE_ONCE(disk->snapshot_count, disk->snapshot_count + change);
	iot_disk_serialise(disk, disk->cache || disk->snapshot_count);
}

struct iot_snapshot *iot_snapshot_create(struct iot_disk *disk, const char *name,
					 struct iot_report *why)
{
	struct iot_snapshot *snapshot;

	if (!IS_ERR(iot_snapshot_find(disk, name, NULL)))
		return ERR_PTR(iot_fail(why, EEXIST,
					"%s already has a snapshot '%s'",
					disk->dev->spec, name));
	if (disk->snapshot_count == CF_SNAPSHOTS_MAX)
		return ERR_PTR(iot_fail(why, IOT_EINVAL_TABLE_FULL,
					"%s has %u snapshots, which is the limit; delete one",
					disk->dev->spec, CF_SNAPSHOTS_MAX));
	snapshot = kzalloc(sizeof(*snapshot), GFP_NOIO);
	if (!snapshot)
		return ERR_PTR(-ENOMEM);
	xa_init(&snapshot->pages);
	strscpy(snapshot->name, name, sizeof(snapshot->name));
	snapshot->time_ns = ktime_get_real_ns();
	/* A power cut can then undo only pages that every snapshot has kept. */
	if (disk->cache)
		iot_cache_flush(disk->cache);
	list_add_tail(&snapshot->link, &disk->snapshots);
	iot_snapshots_count(disk, 1);
	return snapshot;
}

void iot_snapshot_delete(struct iot_disk *disk, struct iot_snapshot *snapshot)
{
	lockdep_assert_held(&disk->write_lock);
	list_del(&snapshot->link);
	iot_snapshots_count(disk, -1);
	iot_snapshot_empty(disk, snapshot);
	kfree(snapshot);
}

/* Takes all the memory that restoring will need. Nothing reads differently. */
static int iot_snapshot_make_room(struct iot_disk *disk,
				  struct iot_snapshot *snapshot)
{
	unsigned long index;
	struct page *page;
	void *entry;
	int status;

	xa_for_each(&snapshot->pages, index, entry) {
		status = iot_snapshots_preserve_page(disk, index);
		if (status)
			return status;
		if (entry == IOT_HOLE)
			continue;
		page = iot_store_get_page(&disk->medium, index);
		if (IS_ERR(page))
			return PTR_ERR(page);
		put_page(page);
	}
	return 0;
}

int iot_snapshot_restore(struct iot_disk *disk, struct iot_snapshot *snapshot)
{
	unsigned long index;
	void *entry, *data;
	int status;

	lockdep_assert_held(&disk->write_lock);
	if (disk->cache)
		iot_cache_flush(disk->cache);
	status = iot_snapshot_make_room(disk, snapshot);
	if (status)
		return status;
	xa_for_each(&snapshot->pages, index, entry) {
		if (entry == IOT_HOLE) {
			iot_store_discard(&disk->medium, iot_page_offset(index),
					  PAGE_SIZE);
		} else {
			data = kmap_local_page(entry);
			iot_store_overwrite(&disk->medium, iot_page_offset(index),
					    data, PAGE_SIZE);
			kunmap_local(data);
		}
		cond_resched();
	}
	iot_snapshot_empty(disk, snapshot);
	return 0;
}

/* The first offset from @offset on that may hold data, or U64_MAX. */
static u64 iot_snapshot_next(struct iot_disk *disk, struct iot_snapshot *snapshot,
			     u64 offset)
{
	u64 next = iot_store_next(&disk->medium, offset);
	unsigned long index = offset >> PAGE_SHIFT;

	if (next != offset && xa_find(&snapshot->pages, &index, ULONG_MAX, XA_PRESENT))
		return clamp(iot_page_offset(index), offset, next);
	return next;
}

size_t iot_snapshot_read(struct iot_disk *disk, struct iot_snapshot *snapshot,
			 u64 *offset, void *buffer, size_t length)
{
	size_t done = 0, piece;
	void *entry;
	u64 at;

	lockdep_assert_held(&disk->write_lock);
	if (*offset >= disk->size)
		return 0;
	at = min(iot_snapshot_next(disk, snapshot, *offset), disk->size);
	length = min_t(u64, length, disk->size - at);
	*offset = at;
	for (; done < length && iot_snapshot_next(disk, snapshot, at) == at;
	     done += piece, at += piece) {
		piece = min_t(size_t, length - done, PAGE_SIZE - offset_in_page(at));
		entry = xa_load(&snapshot->pages, at >> PAGE_SHIFT);
		if (!entry)
			iot_store_read(&disk->medium, at, buffer + done, piece);
		else if (entry == IOT_HOLE)
			memset(buffer + done, 0, piece);
		else
			memcpy_from_page(buffer + done, entry, offset_in_page(at),
					 piece);
	}
	return done;
}
