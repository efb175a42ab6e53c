/* SPDX-License-Identifier: GPL-2.0 */
/* The block front end's start and stop. */
#ifndef IOT_FRONTENDS_BLOCK_BIO_H
#define IOT_FRONTENDS_BLOCK_BIO_H

int iot_block_init(void);
void iot_block_exit(void);

#endif
