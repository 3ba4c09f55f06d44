/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether the application hears what we post.
 *
 * gst-launch-1.0 prints messages in its main loop, but quits that loop from the thread that posts
 * an error (bus_sync_handler() in 1.22). So an error drops the messages that are still on the bus,
 * and one that comes before the loop runs ends nothing. */
#ifndef GST_BINAQUAL_BUS_H
#define GST_BINAQUAL_BUS_H

#include "common/common.h"

/* Whether any thread runs the default main context. */
gboolean main_loop_runs(void);
/* Waits until a main loop in another thread has taken all that is now on the pipeline's bus, or has
 * taken nothing for a while. Without such a loop it returns at once. */
void bus_await_delivery(GstElement *member);

#endif
