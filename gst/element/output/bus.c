/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "output/bus.h"

/* A main loop need not watch the bus at all. */
#define PATIENCE_US (2 * G_TIME_SPAN_SECOND)
#define POLL_US G_TIME_SPAN_MILLISECOND

static gboolean main_loop_runs_elsewhere(void)
{
    if (!g_main_context_acquire(NULL))
        return TRUE;
    g_main_context_release(NULL);
    return FALSE;
}

gboolean main_loop_runs(void)
{
    return g_main_context_is_owner(NULL) || main_loop_runs_elsewhere();
}

void bus_await_delivery(GstElement *member)
{
    g_autoptr(GstObject) top = topmost_parent(GST_OBJECT(member));
    g_autoptr(GstBus) bus = gst_element_get_bus(GST_ELEMENT(top));
    guint32 now = gst_util_seqnum_next(), oldest = now;
    gint64 deadline = G_MAXINT64;

    while (bus && main_loop_runs_elsewhere() && g_get_monotonic_time() < deadline) {
        g_autoptr(GstMessage) next = gst_bus_peek(bus);

        if (!next || gst_util_seqnum_compare(gst_message_get_seqnum(next), now) > 0)
            return;
        if (gst_message_get_seqnum(next) != oldest)
            deadline = g_get_monotonic_time() + PATIENCE_US;
        oldest = gst_message_get_seqnum(next);
        g_usleep(POLL_US);
    }
}
