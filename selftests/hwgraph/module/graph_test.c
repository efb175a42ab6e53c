// SPDX-License-Identifier: GPL-2.0
/*
 * A driver with no device, which calls <iotree/hwgraph.h>. Loading it fails if
 * a call misbehaves; otherwise it leaves /hw/acme for the tests to look at.
 */
#include <iotree/hwgraph.h>
#include <linux/fs.h>
#include <linux/major.h>
#include <linux/module.h>
#include <linux/slab.h>

#define ZERO_DEVICE MKDEV(MEM_MAJOR, 5)
#define UNKNOWN_CODE 99
#define FROB_STATE 77

static int frobs[4] = { 0, 1 };
static int frob_count = 2;
module_param_array(frobs, int, &frob_count, 0444);
MODULE_PARM_DESC(frobs, "the slots that hold a frob, in the order of probing");

static struct iot_vertex *acme;
static int failures;

static void expect_at(int line, long actual, long expected)
{
	if (actual == expected)
		return;
	pr_err("graph_test.c:%d: got %ld, expected %ld\n", line, actual,
	       expected);
	failures++;
}

#define EXPECT(actual, expected) \
	expect_at(__LINE__, (long)(actual), (long)(expected))

/* For comparing only. */
static struct iot_vertex *peek(struct iot_vertex *from, const char *path)
{
	struct iot_vertex *vertex = iot_vertex_find(from, path);

	iot_vertex_put(vertex);
	return vertex;
}

static void check_traversal(struct iot_vertex *top, struct iot_vertex *low)
{
	char label[IOT_HW_EDGE_MAX], path[32];
	struct iot_vertex *next;
	u64 cursor = 0;

	EXPECT(peek(NULL, "/check/top/a/b"), low);
	EXPECT(peek(low, "../.././"), top);
	EXPECT(peek(NULL, "../.."), peek(NULL, ""));
	EXPECT(peek(top, "a/bb"), -ENOENT);
	EXPECT(iot_vertex_path(low, path, sizeof(path)), 17);
	EXPECT(strcmp(path, "/hw/check/top/a/b"), 0);
	EXPECT(iot_vertex_path(low, path, 17), -ENAMETOOLONG);

	EXPECT(iot_edge_add(low, "up", top), 0);
	EXPECT(iot_edge_add(low, "up", top), 0);
	EXPECT(iot_edge_add(low, "up", low), -EEXIST);
	EXPECT(iot_edge_add(low, "self", low), 0);
	EXPECT(peek(top, "a/b/up/a/b/self/self"), low);
	EXPECT(peek(low, "up/.."), peek(NULL, "check"));

	next = iot_edge_next(low, &cursor, label);
	EXPECT(next, top);
	EXPECT(strcmp(label, "up"), 0);
	iot_vertex_put(next);
	EXPECT(iot_edge_remove(low, "self"), 0);
	EXPECT(iot_edge_next(low, &cursor, label), NULL);
	EXPECT(iot_edge_remove(low, "self"), -ENOENT);
	EXPECT(iot_edge_remove(top, "a"), -EINVAL);
	EXPECT(iot_edge_add_numbered(low, "check/n", ""), -ENODATA);
}

static void check_refusals(struct iot_vertex *top)
{
	struct iot_vertex *leaf, *deep;
	char *path = kzalloc(IOT_HW_PATH_MAX, GFP_KERNEL);
	int i;

	EXPECT(iot_vertex_add(top, "a/b"), -EEXIST);
	EXPECT(iot_vertex_add(top, "a/../c"), -EINVAL);
	EXPECT(iot_vertex_add(top, "two words"), -EINVAL);
	EXPECT(iot_vertex_add_leaf(top, "c", S_IFREG, 0), -EINVAL);
	leaf = iot_vertex_add_leaf(top, "c", S_IFCHR, ZERO_DEVICE);
	EXPECT(iot_vertex_add(top, "c/d"), -ENOTDIR);
	iot_vertex_destroy(leaf);
	if (!path)
		return;

	/* A failure leaves none of the vertices that it made on the way. */
	for (i = 0; i < IOT_HW_PATH_MAX - 2; i++)
		path[i] = i % 2 ? '/' : 'x';
	EXPECT(iot_vertex_add(top, path), -ENAMETOOLONG);
	EXPECT(peek(top, "x"), -ENOENT);
	deep = iot_vertex_add(NULL, path);
	EXPECT(IS_ERR(deep), false);
	iot_vertex_destroy(deep);
	EXPECT(peek(NULL, "x"), -ENOENT);
	kfree(path);
}

static void check_contents(struct iot_vertex *vertex)
{
	struct iot_inventory row = {};
	char value[8];

	iot_vertex_set_data(vertex, &failures);
	EXPECT(iot_vertex_data(vertex), &failures);

	EXPECT(iot_attribute_get(vertex, "k", value, 8), -ENODATA);
	EXPECT(iot_attribute_set(vertex, "k", "one", 0), 0);
	EXPECT(iot_attribute_set(vertex, "k", "second", 0), 0);
	EXPECT(iot_attribute_get(vertex, "k", value, 6), -ERANGE);
	EXPECT(iot_attribute_get(vertex, "k", value, 7), 6);
	EXPECT(strcmp(value, "second"), 0);
	EXPECT(iot_attribute_remove(vertex, "k"), 0);
	EXPECT(iot_attribute_remove(vertex, "k"), -ENODATA);
	EXPECT(iot_attribute_set(vertex, "", "one", 0), -EINVAL);
	EXPECT(iot_attribute_set(vertex, "k", "one", 2), -EINVAL);
	EXPECT(iot_attribute_set(vertex, "kept", "", 0), 0);

	EXPECT(iot_inventory_add(vertex, INV_MISC, 50, 3, 4, 5), 0);
	EXPECT(iot_inventory_add(vertex, INV_MISC, 51, 6, 7, 8), 0);
	EXPECT(iot_inventory_remove(vertex, INV_MISC, 50), 0);
	EXPECT(iot_inventory_get(vertex, 0, &row), 0);
	EXPECT(row.controller * 100 + row.unit * 10 + row.state, 678);
	EXPECT(iot_inventory_get(vertex, 1, &row), -ENODATA);
}

static void check_removed(struct iot_vertex *low)
{
	char path[32];

	EXPECT(peek(NULL, "check"), -ENOENT);
	EXPECT(peek(NULL, "elsewhere"), -ENOENT);
	EXPECT(peek(low, "."), -ENOENT);
	EXPECT(iot_vertex_data(low), NULL);
	EXPECT(iot_vertex_path(low, path, sizeof(path)), -ENOENT);
	EXPECT(iot_vertex_add(low, "c"), -ENOENT);
	EXPECT(iot_edge_add(NULL, "elsewhere", low), -ENOENT);
	EXPECT(iot_attribute_set(low, "k", "", 0), -ENOENT);
	EXPECT(iot_inventory_add(low, INV_MISC, 1, 0, 0, 0), -ENOENT);
}

static void check_calls(void)
{
	struct iot_vertex *top = iot_vertex_add(NULL, "check/top");
	struct iot_vertex *low = iot_vertex_add(NULL, "check/top/a/b");

	EXPECT(IS_ERR(top) || IS_ERR(low), false);
	if (failures)
		return;
	check_traversal(top, low);
	check_refusals(top);
	check_contents(low);
	EXPECT(iot_edge_add(NULL, "elsewhere/far/away", low), 0);
	iot_vertex_destroy(top);
	check_removed(low);
	iot_vertex_destroy(low);
}

static void add_frob(int slot)
{
	struct iot_vertex *frob, *leaf;
	char path[32];

	snprintf(path, sizeof(path), "frob/%d", slot);
	frob = iot_vertex_add(acme, path);
	EXPECT(IS_ERR(frob), false);
	if (IS_ERR(frob))
		return;
	leaf = iot_vertex_add_leaf(frob, "char", S_IFCHR, ZERO_DEVICE);
	EXPECT(IS_ERR(leaf) || iot_attribute_set(leaf, "speed", "9600",
						 IOT_ATTRIBUTE_EXPORTED),
	       false);
	EXPECT(iot_attribute_set(frob, "description", "Acme frob",
				 IOT_ATTRIBUTE_EXPORTED),
	       0);
	EXPECT(iot_attribute_set(frob, "secret", "hidden", 0), 0);
	EXPECT(iot_edge_add(frob, "maker", acme), 0);
	EXPECT(iot_edge_add(frob, "self", frob), 0);
	EXPECT(iot_inventory_add(frob, INV_MISC, INV_MISC_OTHER, INV_NONE, slot,
				 FROB_STATE),
	       0);
	iot_vertex_put(leaf);
	iot_vertex_put(frob);
}

static void remove_everything(void)
{
	iot_vertex_destroy(acme);
	iot_inventory_remove(NULL, INV_PARALLEL, INV_PARALLEL_PORT);
}

static int __init graph_test_init(void)
{
	int i;

	check_calls();
	acme = iot_vertex_add(NULL, "acme");
	if (IS_ERR(acme))
		return PTR_ERR(acme);
	for (i = 0; i < frob_count; i++)
		add_frob(frobs[i]);
	EXPECT(iot_inventory_add(acme, UNKNOWN_CODE, 1, 0, 0, 0), 0);
	EXPECT(iot_inventory_add(acme, INV_AUDIO, UNKNOWN_CODE, 0, 0, 0), 0);
	EXPECT(add_to_inventory(INV_PARALLEL, INV_PARALLEL_PORT, 41, 42, 43), 0);
	if (failures)
		remove_everything();
	return failures ? -EDOM : 0;
}

static void __exit graph_test_exit(void)
{
	remove_everything();
}

module_init(graph_test_init);
module_exit(graph_test_exit);

MODULE_DESCRIPTION("Tests of the hardware graph's driver interface");
MODULE_LICENSE("GPL");
