/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every part of the plugin shares. */
#ifndef GST_BINAQUAL_COMMON_H
#define GST_BINAQUAL_COMMON_H

#include <binaqual.h>
#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(binaqual_debug);
GST_DEBUG_CATEGORY_EXTERN(binaqual_pad_debug);
#define GST_CAT_DEFAULT binaqual_debug

enum {
    STREAMS = 2 /* indexed by BinaqualStream */
};

/* Timestamps that differ by less say the same: WebM rounds them to a millisecond. */
#define TIMESTAMP_SLACK ((GstClockTimeDiff)(2 * GST_MSECOND))

/* Holds a GMutex until the end of the block. */
#define LOCK_SCOPE(mutex) G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(mutex)

#define OUT_OF_MEMORY_ADVICE "out of memory; a smaller max-delay holds less audio"

static inline BinaqualStream other_stream(BinaqualStream stream)
{
    return stream == BINAQUAL_REF ? BINAQUAL_TEST : BINAQUAL_REF;
}

/* Also the name of the stream's pad. */
static inline const char *stream_name(BinaqualStream stream)
{
    return stream == BINAQUAL_REF ? "ref" : "test";
}

/* Returns a reference to the pipeline that `member` is in, or to itself if it is in none. */
static inline GstObject *topmost_parent(GstObject *member)
{
    GstObject *top = gst_object_ref(member);

    for (GstObject *parent; (parent = gst_object_get_parent(top)); top = parent)
        gst_object_unref(top);
    return top;
}

static inline GstClockTime frames_to_time(guint64 frames, int rate)
{
    return gst_util_uint64_scale_int_round(frames, GST_SECOND, rate);
}

static inline guint64 time_to_frames(GstClockTime time, int rate)
{
    return gst_util_uint64_scale_int_round(time, rate, GST_SECOND);
}

static inline double time_to_seconds(GstClockTime time)
{
    return (double)time / GST_SECOND;
}

#endif
