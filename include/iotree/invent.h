/* SPDX-License-Identifier: GPL-2.0 */
/* The hardware inventory, for C programs. Link with -linvent; see getinvent(3). */
#ifndef IOTREE_INVENT_H
#define IOTREE_INVENT_H

#include <iotree/inventory.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Only the library makes these, so fields can be added at the end. */
typedef struct inventory_s {
	struct inventory_s *inv_next; /* NULL in the last row */
	int inv_class;
	int inv_type;
	int inv_controller;
	int inv_unit;
	int inv_state;
} inventory_t;

typedef struct inv_state_s inv_state_t;

/*
 * Reads the inventory and starts at its first row. *state is NULL the first
 * time. Returns 0, or -1 with errno set and *state as it was.
 */
int setinvent_r(inv_state_t **state);
/* The next row, or NULL. It lasts until the state is set again or ended. */
inventory_t *getinvent_r(inv_state_t *state);
void endinvent_r(inv_state_t *state);

/* The same with one state for the process. getinvent() starts if need be. */
int setinvent(void);
inventory_t *getinvent(void);
void endinvent(void);

#ifdef __cplusplus
}
#endif

#endif
