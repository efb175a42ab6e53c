// SPDX-License-Identifier: GPL-2.0
/*
 * The rows come from the program that hinv is, so the two cannot disagree, and
 * neither the module nor C++ is needed here.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <iotree/invent.h>
#include <limits.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef IOTREE_PROGRAM
#define IOTREE_PROGRAM "/usr/bin/iotree"
#endif

struct inv_state_s {
	inventory_t *first;
	inventory_t *next;
};

static inv_state_t *shared_state;

static void free_rows(inventory_t *row)
{
	while (row) {
		inventory_t *next = row->inv_next;

		free(row);
		row = next;
	}
}

/* The functions of this file that are not public return 0 or an errno. */
static int start_program(int output, pid_t *child)
{
	const char *chosen = secure_getenv("IOTREE_PROGRAM");
	char *const arguments[] = { "iotree", "inventory-rows", NULL };
	char *const environment[] = { NULL };
	posix_spawn_file_actions_t actions;
	int error = posix_spawn_file_actions_init(&actions);

	if (error)
		return error;
	error = posix_spawn_file_actions_adddup2(&actions, output,
						 STDOUT_FILENO);
	if (!error)
		error = posix_spawn_file_actions_addopen(
			&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
	if (!error)
		error = posix_spawn(child, chosen ? chosen : IOTREE_PROGRAM,
				    &actions, NULL, arguments, environment);
	posix_spawn_file_actions_destroy(&actions);
	return error;
}

static int add_row(inventory_t **place, char *line)
{
	inventory_t row = { 0 };
	int *columns[] = { &row.inv_class, &row.inv_type, &row.inv_controller,
			   &row.inv_unit, &row.inv_state };

	for (size_t i = 0; i < sizeof(columns) / sizeof(*columns); i++) {
		char *end;
		long value = strtol(line, &end, 10);

		if (end == line || value < INT_MIN || value > INT_MAX)
			return EIO;
		*columns[i] = (int)value;
		line = end;
	}
	*place = malloc(sizeof(row));
	if (!*place)
		return ENOMEM;
	**place = row;
	return 0;
}

/* A signal handler may interrupt a read in the middle of a line. */
static bool read_line(FILE *input, char *line, size_t size)
{
	size_t length = 0;

	while (length + 1 < size) {
		int byte = getc(input);

		if (byte == '\n') {
			line[length] = '\0';
			return true;
		}
		if (byte != EOF)
			line[length++] = (char)byte;
		else if (ferror(input) && errno == EINTR)
			clearerr(input);
		else
			break;
	}
	return false;
}

/* The last line tells success, since the caller may ignore or reap children. */
static int read_rows(FILE *input, inventory_t **place)
{
	char line[256];

	while (read_line(input, line, sizeof(line))) {
		int error;

		if (!strcmp(line, "end"))
			return 0;
		error = add_row(place, line);
		if (error)
			return error;
		place = &(*place)->inv_next;
	}
	return EIO;
}

static int fetch_rows(inventory_t **rows)
{
	int ends[2], error;
	pid_t child = 0;
	FILE *input;

	if (pipe2(ends, O_CLOEXEC))
		return errno;
	input = fdopen(ends[0], "r");
	if (!input) {
		close(ends[0]);
		close(ends[1]);
		return ENOMEM;
	}
	error = start_program(ends[1], &child);
	close(ends[1]);
	if (error) {
		(void)fclose(input);
		return error;
	}
	error = read_rows(input, rows);
	(void)fclose(input);
	TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
	return error;
}

int setinvent_r(inv_state_t **state)
{
	inventory_t *rows = NULL;
	int error = state ? fetch_rows(&rows) : EINVAL;

	if (!error && !*state) {
		*state = calloc(1, sizeof(**state));
		error = *state ? 0 : ENOMEM;
	}
	if (error) {
		free_rows(rows);
		errno = error;
		return -1;
	}
	free_rows((*state)->first);
	(*state)->first = rows;
	(*state)->next = rows;
	return 0;
}

inventory_t *getinvent_r(inv_state_t *state)
{
	inventory_t *row;

	if (!state) {
		errno = EINVAL;
		return NULL;
	}
	row = state->next;
	if (row)
		state->next = row->inv_next;
	return row;
}

void endinvent_r(inv_state_t *state)
{
	if (state)
		free_rows(state->first);
	free(state);
}

int setinvent(void)
{
	return setinvent_r(&shared_state);
}

inventory_t *getinvent(void)
{
	if (!shared_state && setinvent())
		return NULL;
	return getinvent_r(shared_state);
}

void endinvent(void)
{
	endinvent_r(shared_state);
	shared_state = NULL;
}
