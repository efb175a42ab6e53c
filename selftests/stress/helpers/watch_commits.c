// SPDX-License-Identifier: GPL-2.0
/* Prints each stage that a commit of the table reaches, so that a kill can be aimed. */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

int main(void)
{
	char events[4096] __attribute__((aligned(__alignof__(struct inotify_event))));
	int fd = inotify_init();
	int first = inotify_add_watch(fd, "/etc/iotree", IN_MODIFY | IN_MOVED_TO);
	int second = inotify_add_watch(fd, "/boot/iotree", IN_MODIFY | IN_MOVED_TO);
	const struct inotify_event *event;
	ssize_t length;

	if (first < 0 || second < 0)
		err(1, "cannot watch the table");
	dprintf(1, "watching\n");
	while ((length = read(fd, events, sizeof(events))) > 0) {
		for (char *at = events; at < events + length; at += sizeof(*event) + event->len) {
			event = (const void *)at;
			if (event->len && strstr(event->name, "instances"))
				dprintf(1, "%s-%s\n", event->wd == first ? "first" : "second",
					event->mask & IN_MODIFY ? "written" : "renamed");
		}
	}
	err(1, "cannot read events");
}
