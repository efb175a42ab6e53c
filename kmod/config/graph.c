// SPDX-License-Identifier: GPL-2.0
/* CFGRAPH: the tools declare their part of the hardware graph. */
#include "config/calls.h"
#include "config/session.h"
#include "hwgraph/hwgraph.h"

int iot_call_graph(struct iot_session *session, void *arg)
{
	return iot_graph_declare(arg, &session->why);
}
