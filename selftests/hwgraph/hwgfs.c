// SPDX-License-Identifier: GPL-2.0
/* CFGRAPH and hwgfs, with graphs of the test's own making. */
#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <grp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <sys/xattr.h>

#include "kselftest_harness.h"
#include "records.h"

#define NOBODY 65534
#define ERRNO_OF(call) ((call) < 0 ? errno : 0)

FIXTURE(hw) {
	int config;
	int root;
};

/* A mount without a source, so that udev is not asked to replace our graph. */
static int mount_hwgfs(void)
{
	int context = fsopen("hwgfs", 0), root = -1;

	if (!fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		root = fsmount(context, 0, 0);
	close(context);
	return root;
}

FIXTURE_SETUP(hw)
{
	self->config = open("/dev/config", O_RDWR);
	ASSERT_GE(self->config, 0);
	ASSERT_EQ(0, declare(self->config));
	self->root = mount_hwgfs();
	ASSERT_EQ(0, fchdir(self->root));
}

FIXTURE_TEARDOWN(hw)
{
	close(self->root);
	close(self->config);
}

static mode_t mode_of(const char *path)
{
	struct stat status;

	return lstat(path, &status) ? 0 : status.st_mode;
}

static const char *link_of(const char *path)
{
	static char text[PATH_MAX];
	ssize_t length = readlink(path, text, sizeof(text) - 1);

	text[length < 0 ? 0 : length] = '\0';
	return text;
}

static int entries_seen;

static int visit(const char *path, const struct stat *status, int type,
		 struct FTW *place)
{
	char names[256];

	llistxattr(path, names, sizeof(names));
	entries_seen++;
	return 0;
}

static int count_entries(int flags)
{
	entries_seen = 0;
	return nftw(".", visit, 16, flags) ? -1 : entries_seen;
}

TEST_F(hw, a_leaf_opens_its_device)
{
	struct statfs filesystem;
	struct stat status;
	char byte = 1;
	int fd;

	add_vertex("/a/b");
	add_leaf("char");
	add_leaf("x/block")->flags = CF_GRAPH_BLOCK;
	ASSERT_EQ(0, declare(self->config));
	ASSERT_EQ(0, statfs("a", &filesystem));
	EXPECT_EQ(HWGFS_MAGIC, filesystem.f_type);
	EXPECT_EQ(S_IFDIR | 0555, mode_of("a/b"));
	EXPECT_EQ(S_IFCHR | 0600, mode_of("a/b/char"));
	EXPECT_EQ(S_IFBLK | 0600, mode_of("a/b/x/block"));
	fd = open("a/b/char", O_RDONLY);
	ASSERT_EQ(0, fstat(fd, &status));
	EXPECT_EQ(makedev(ZERO_MAJOR, ZERO_MINOR), status.st_rdev);
	EXPECT_EQ(1, read(fd, &byte, 1));
	EXPECT_EQ(0, byte);
	EXPECT_EQ(EISDIR, ERRNO_OF(open("a/b", O_RDWR)));
}

TEST_F(hw, walks_end_despite_cycles)
{
	add_vertex("/a");
	add(CF_GRAPH_EDGE, "/a/b/c/up", "");
	add(CF_GRAPH_EDGE, "/a/self", "");
	add(CF_GRAPH_EDGE, "/down", "b/c");
	add_vertex("/");
	add(CF_GRAPH_EDGE, "/a/top", "");
	ASSERT_EQ(0, declare(self->config));
	EXPECT_STREQ("../..", link_of("a/b/c/up"));
	EXPECT_STREQ(".", link_of("a/self"));
	EXPECT_STREQ("..", link_of("a/top"));
	EXPECT_STREQ("a/b/c", link_of("down"));
	EXPECT_EQ(S_IFDIR | 0555, mode_of("down/up/self/top/down/up/b"));
	EXPECT_EQ(8, count_entries(FTW_PHYS));
	EXPECT_EQ(4, count_entries(0));
	/* Edges alone keep nothing alive. */
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(1, answer.vertices);
}

TEST_F(hw, only_exported_attributes_show_and_none_can_be_set)
{
	char text[64] = "";

	add_vertex("/a");
	add(CF_GRAPH_ATTRIBUTE, "colour", "deep red");
	add(CF_GRAPH_ATTRIBUTE, "secret", "x")->flags = CF_GRAPH_PRIVATE;
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(12, listxattr("a", NULL, 0));
	EXPECT_EQ(ERANGE, ERRNO_OF(listxattr("a", text, 11)));
	EXPECT_EQ(12, listxattr("a", text, 12));
	EXPECT_STREQ("user.colour", text);
	EXPECT_EQ(8, getxattr("a", "user.colour", NULL, 0));
	EXPECT_EQ(ERANGE, ERRNO_OF(getxattr("a", "user.colour", text, 7)));
	EXPECT_EQ(8, getxattr("a", "user.colour", text, 8));
	EXPECT_EQ(0, memcmp(text, "deep red", 8));
	EXPECT_EQ(ENODATA, ERRNO_OF(getxattr("a", "user.secret", text, 8)));
	EXPECT_EQ(EOPNOTSUPP, ERRNO_OF(setxattr("a", "user.colour", "x", 1, 0)));

	add_vertex("/a");
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(0, listxattr("a", NULL, 0));
	EXPECT_EQ(EPERM, ERRNO_OF(rmdir("a")));
}

TEST_F(hw, permissions_outlast_an_update_and_a_mount_but_not_the_device)
{
	struct stat status;

	add_devices(1, 1);
	ASSERT_EQ(0, declare(self->config));
	ASSERT_EQ(0, chown("s/0", 7, 8));
	ASSERT_EQ(0, chmod("s/0", 0664));
	add_devices(2, 1);
	ASSERT_EQ(0, declare(self->config));
	ASSERT_EQ(0, chdir("/"));
	close(self->root);
	ASSERT_EQ(0, fchdir(mount_hwgfs()));
	ASSERT_EQ(0, stat("s/0", &status));
	EXPECT_EQ(S_IFCHR | 0664, status.st_mode);
	EXPECT_EQ(7, status.st_uid);
	EXPECT_EQ(8, status.st_gid);

	add_vertex("/t/0");
	add_leaf("disk/char")->value[2] = 1;
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(S_IFCHR | 0600, mode_of("t/0/disk/char"));
}

TEST_F(hw, an_ordinary_user_browses_and_opens_only_what_is_allowed)
{
	char text[16];

	add_devices(2, 1);
	ASSERT_EQ(0, declare(self->config));
	ASSERT_EQ(0, chmod("s/1", 0644));
	ASSERT_EQ(0, setgroups(0, NULL));
	ASSERT_EQ(0, setresgid(NOBODY, NOBODY, NOBODY));
	ASSERT_EQ(0, setresuid(NOBODY, NOBODY, 0));
	EXPECT_EQ(11, count_entries(FTW_PHYS));
	EXPECT_EQ(4, getxattr("t/0", "user.name", text, sizeof(text)));
	EXPECT_EQ(EACCES, ERRNO_OF(open("s/0", O_RDONLY)));
	EXPECT_EQ(0, ERRNO_OF(open("s/1", O_RDONLY)));
	EXPECT_EQ(EACCES, ERRNO_OF(open("s/1", O_RDWR)));
	EXPECT_EQ(EPERM, ERRNO_OF(chmod("s/0", 0666)));
	EXPECT_EQ(EACCES, ERRNO_OF(open("/dev/config", O_RDWR)));
	EXPECT_EQ(0, seteuid(0));
}

TEST_F(hw, a_vertex_removed_under_a_reader_is_empty_and_stays_gone)
{
	int folder, leaf;
	char byte;

	add_devices(1, 1);
	ASSERT_EQ(0, declare(self->config));
	folder = open("t/0", O_RDONLY | O_DIRECTORY);
	leaf = open("s/0", O_RDONLY);
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(0, mode_of("t/0/disk/char"));
	EXPECT_EQ(0, mode_of("s/0"));

	add_devices(1, 1);
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(S_IFCHR | 0600, mode_of("t/0/disk/char"));
	EXPECT_EQ(ENOENT, ERRNO_OF(openat(folder, "disk/char", O_RDONLY)));
	EXPECT_EQ(ENODATA, ERRNO_OF(fgetxattr(folder, "user.name", NULL, 0)));
	EXPECT_EQ(1, read(leaf, &byte, 1));
	ASSERT_EQ(0, fchdir(folder));
	EXPECT_EQ(1, count_entries(FTW_PHYS));
}

TEST_F(hw, a_listing_has_each_lasting_entry_once_while_others_go)
{
	int seen[200] = {}, folder, calls = 0;
	uint64_t buffer[64];
	ssize_t length;

	add_devices(200, 1);
	ASSERT_EQ(0, declare(self->config));
	folder = open("s", O_RDONLY | O_DIRECTORY);
	while ((length = getdents64(folder, buffer, sizeof(buffer))) > 0) {
		for (char *at = (char *)buffer; at < (char *)buffer + length;) {
			struct dirent64 *entry = (void *)at;

			if (entry->d_type == DT_LNK)
				seen[strtol(entry->d_name, NULL, 10)]++;
			at += entry->d_reclen;
		}
		if (++calls == 2) {
			add_devices(200, 2);
			ASSERT_EQ(0, declare(self->config));
		}
	}
	for (int i = 0; i < 200; i += 2)
		EXPECT_EQ(1, seen[i]);
	EXPECT_EQ(0, seen[199]);
}

static atomic_int walks, gaps;
static atomic_bool stop_walking;

static void *keep_walking(void *unused)
{
	while (!stop_walking) {
		count_entries(FTW_PHYS);
		close(open("s/7", O_RDONLY));
		gaps += mode_of("t/0/disk/char") == 0;
		walks++;
	}
	return NULL;
}

TEST_F(hw, readers_see_no_gap_in_what_lasts_while_the_rest_churns)
{
	pthread_t walker;

	add_devices(12, 1);
	ASSERT_EQ(0, declare(self->config));
	ASSERT_EQ(0, pthread_create(&walker, NULL, keep_walking, NULL));
	for (int round = 0; round < 200 || walks < 20; round++) {
		add_devices(12, 1 + round % 5);
		EXPECT_EQ(0, declare(self->config));
		sched_yield();
	}
	stop_walking = true;
	pthread_join(walker, NULL);
	EXPECT_EQ(0, gaps);
}

static void add_malformed(int which)
{
	char too_long[IOT_HW_EDGE_MAX + 1] = "";
	struct cf_graph_record *record = add_vertex("/new/vertex");

	memset(too_long, 'x', IOT_HW_EDGE_MAX);
	if (which == 0)
		record->length = 0;
	else if (which == 1)
		record->length += 4;
	else if (which == 2)
		memset(record + 1, 'x', record->length - sizeof(*record));
	else if (which == 3)
		record->flags = CF_GRAPH_BLOCK;
	else if (which == 4)
		record->value[5] = 1;
	else if (which == 5)
		record->kind = CF_GRAPH_LEAF;
	else if (which == 6)
		add(99, "", "");
	else if (which == 7)
		add_vertex("/a/../b");
	else if (which == 8)
		add_vertex("/new\nline");
	else if (which == 9)
		add_vertex(too_long);
	else if (which == 10)
		add_leaf("char")->value[1] = 1 << 20;
	else
		add(CF_GRAPH_ATTRIBUTE, "", "no label");
}

TEST_F(hw, a_malformed_run_changes_nothing)
{
	struct cf_graph call = { .length = CF_GRAPH_BYTES_MAX + 1 };

	add_devices(1, 1);
	ASSERT_EQ(0, declare(self->config));
	for (int which = 0; which < 12; which++) {
		add_malformed(which);
		EXPECT_EQ(EINVAL, declare(self->config))
			TH_LOG("case %d", which);
	}
	EXPECT_EQ(E2BIG, ERRNO_OF(ioctl(self->config, CFGRAPH, &call)));
	call.length = 64;
	EXPECT_EQ(EFAULT, ERRNO_OF(ioctl(self->config, CFGRAPH, &call)));
	call = (struct cf_graph){ .reserved[4] = 1 };
	EXPECT_EQ(EINVAL, ERRNO_OF(ioctl(self->config, CFGRAPH, &call)));
	EXPECT_EQ(7, count_entries(FTW_PHYS));
}

TEST_F(hw, the_file_in_proc_takes_the_same_call_from_root_alone)
{
	int file = open(IOT_GRAPH_FILE, O_WRONLY);

	add_devices(1, 1);
	ASSERT_EQ(0, declare(file));
	EXPECT_EQ(7, answer.vertices);
	add_malformed(0);
	EXPECT_EQ(EINVAL, declare(file));
	ASSERT_EQ(0, seteuid(NOBODY));
	EXPECT_EQ(EPERM, declare(file));
	EXPECT_EQ(0, seteuid(0));
}

TEST_F(hw, a_record_with_no_place_is_counted_and_the_others_apply)
{
	uint32_t offset;

	add_vertex("/a");
	add_leaf("char");
	offset = records_length;
	add_vertex("/a/char/below");
	add_vertex("/unbuilt")->flags = CF_GRAPH_IF_BUILT;
	add_leaf("char");
	add_vertex("/b");
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(1, answer.refused);
	EXPECT_EQ(offset, answer.first_refused);
	EXPECT_EQ(4, count_entries(FTW_PHYS));
}

TEST_F(hw, ten_thousand_devices_take_one_call)
{
	const int count = sizeof(long) == 8 ? 10000 : 1000;
	char *line = NULL;
	size_t size = 0;
	int lines = 0;
	FILE *table;

	add_devices(count, 1);
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(3 + 4 * count, answer.vertices);
	EXPECT_STREQ("../t/999/disk/char", link_of("s/999"));
	table = fopen("/proc/driver/iotree_inventory", "r");
	ASSERT_NE(NULL, table);
	while (getline(&line, &size, table) > 0)
		lines += strstr(line, " /hw/t/") != NULL;
	EXPECT_EQ(count, lines);
	ASSERT_EQ(0, declare(self->config));
	EXPECT_EQ(1, answer.vertices);
}

int main(int argc, char **argv)
{
	/* NOLINTNEXTLINE(cert-env33-c) */
	if (system("bash -ec '. ./lib.sh; load_afresh'"))
		ksft_exit_fail_msg("cannot load the module\n");
	return test_harness_run(argc, argv);
}
