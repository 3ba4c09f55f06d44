/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input/pad.h"

#include "input/preroll.h"
#include "input/upstream.h"
#include "output/messages.h"

/* Any restriction here would make a converter upstream remix or resample without a word. What is
 * out of range gets an error instead. */
#define PAD_CAPS                                                                                   \
    GST_AUDIO_CAPS_MAKE(GST_AUDIO_FORMATS_ALL)                                                     \
    ", layout = (string) { interleaved, non-interleaved }"

/* Behind a tee, one pad must hold what the meter reads ahead on the other: the reach of the search,
 * a few windows, and a codec's delay. */
#define USUAL_LEAD (4 * GST_SECOND)
/* What a pad holds while it is kept in step. */
#define SHORT_LEAD (3 * GST_SECOND / 2)
#define ALLOWANCE_STEP (4 * GST_SECOND)
/* With the default max-delay the most is a minute: 23 MB of stereo floats. */
#define MAX_ALLOWANCE (53 * GST_SECOND)
/* What a live pad holds beyond the usual for a stalled one, which may yet come in a burst. A
 * monitor of many streams must not grow by a minute of audio for each that is down. */
#define STALL_ALLOWANCE (6 * GST_SECOND)
/* A pad that has waited this long while nothing moved may be what holds up the other. */
#define DEADLOCK_US (300 * G_TIME_SPAN_MILLISECOND)
/* A waiting pad is woken once there is this much room, not for each buffer. */
#define WAKE_MARGIN GST_SECOND
/* Live audio without timestamps is placed by the clock after an absence this long. */
#define RESUME_AFTER GST_SECOND

/* A GstPad's place in the collector. */
typedef struct Pad {
    Collector *collector;
    BinaqualStream stream;
    Input *input, *other;
} Pad;

static Pad pad_of(GstPad *pad)
{
    Collector *collector = gst_pad_get_element_private(pad);
    BinaqualStream stream = pad == collector->pads[BINAQUAL_REF] ? BINAQUAL_REF : BINAQUAL_TEST;

    return (Pad){collector, stream, &collector->inputs[stream],
                 &collector->inputs[other_stream(stream)]};
}

#define WARN(collector, ...)                                                                       \
    collector_post(collector, message_new_warning((collector)->element, __VA_ARGS__))

/* ---- Flow control, with the collector's lock held ---- */

static GstFlowReturn flow_of(const Pad *self)
{
    if (self->input->flushing)
        return GST_FLOW_FLUSHING;
    return self->collector->failed && !collector_only_watches(self->collector, self->stream)
               ? GST_FLOW_ERROR
               : GST_FLOW_OK;
}

/* Waits for a while. Returns whether nothing moved, though it could have. */
static gboolean wait_in_vain(const Pad *self, GstClockTime limit)
{
    Collector *collector = self->collector;
    guint64 activity = collector->activity;
    gboolean could_score = collector_may_score(collector);

    self->input->wake_below = limit - WAKE_MARGIN;
    gboolean woken =
        g_cond_wait_until(&collector->room, &collector->lock, g_get_monotonic_time() + DEADLOCK_US);
    self->input->wake_below = 0;
    return !woken && could_score && collector_may_score(collector) && !collector->scoring &&
           collector->activity == activity;
}

static gboolean may_be_in_the_way(const Pad *self)
{
    gboolean has_own;

    UNLOCKED(self->collector, has_own = pad_has_own_source(self->collector->pads[self->stream]));
    return !has_own;
}

/* A pad with a source of its own gains nothing by reading ahead, so it waits early. If that ever
 * stops the other too, as when one program writes two pipes, it is let go. Returns whether the lock
 * was released. */
static gboolean keep_in_step(const Pad *self)
{
    Input *input = self->input;

    if (input->live || input->pace == PACE_FREE || input->timeline.queue.level < SHORT_LEAD ||
        !self->collector->opened || !collector_may_score(self->collector))
        return FALSE;
    if (input->pace == PACE_UNDECIDED)
        input->pace = may_be_in_the_way(self) ? PACE_FREE : PACE_IN_STEP;
    else if (wait_in_vain(self, SHORT_LEAD))
        input->pace = PACE_FREE;
    return TRUE;
}

/* For a pad that cannot wait: drops its oldest audio if it holds too much. */
static void leak(const Pad *self, GstClockTime usual)
{
    /* The two pads share the allowance, so that slow scoring costs no more memory than a lead. */
    GstClockTime extra = MAX_ALLOWANCE - MIN(self->other->timeline.queue.level, MAX_ALLOWANCE);
    gboolean was_leaking = self->input->leaking;
    const char *cause = input_peek(self->other) ? "it comes faster than it can be scored"
                                                : "the other pad is too far behind";

    if (self->input->live && self->other->watchdog.stalled && !input_peek(self->other))
        extra = STALL_ALLOWANCE;
    if (self->input->timeline.queue.level <= usual + extra)
        return;
    /* One large hole spoils fewer windows than many small ones. */
    chunk_queue_leak(&self->input->timeline.queue, usual + extra / 2);
    self->input->leaking = TRUE;
    if (!was_leaking)
        WARN(self->collector, "Audio on the '%s' pad is dropped unscored, because %s",
             stream_name(self->stream), cause);
}

/* Scores or waits until the pad may hold less than `limit`. Returns whether that is of no use,
 * since the other pad gets nothing while this one is held up. */
static gboolean is_deadlocked(const Pad *self, GstClockTime limit)
{
    Collector *collector = self->collector;

    if (self->other->thread != g_thread_self() || !collector_may_score(collector) ||
        collector->scoring)
        return wait_in_vain(self, limit) && may_be_in_the_way(self);
    collector_score(collector);
    return self->input->timeline.queue.level >= limit && collector_may_score(collector);
}

static void make_room(const Pad *self)
{
    Input *input = self->input;

    while (flow_of(self) == GST_FLOW_OK) {
        if (keep_in_step(self))
            continue;

        Options options = properties_options(self->collector->properties);
        GstClockTime usual = options.reach + USUAL_LEAD;
        gboolean must_flow = options.only_warns || self->other->thread == g_thread_self();

        if (input->timeline.queue.level < usual + input->allowance)
            return;
        if (!input->live && !is_deadlocked(self, usual + input->allowance))
            continue;
        if (input->live || (must_flow && input->allowance == MAX_ALLOWANCE)) {
            leak(self, usual);
            return;
        }
        input->allowance =
            must_flow ? MAX_ALLOWANCE : MIN(input->allowance + ALLOWANCE_STEP, MAX_ALLOWANCE);
    }
}

/* Returns for how long the pad has been absent. */
static GstClockTime note_delivery(const Pad *self, GstClockTime duration)
{
    Collector *collector = self->collector;
    Input *input = self->input;
    GstClockTime now = collector_now(collector);
    GstClockTime absence = collector->playing ? watchdog_absence(&input->watchdog, now) : 0;
    gboolean resumes = !input->watchdog.has_delivered || absence > duration + RESUME_AFTER;

    if (input->live && resumes && collector->playing)
        timeline_resume_at(&input->timeline,
                           gst_element_get_current_running_time(collector->element), duration);
    if (!collector->opened && !input_peek(input))
        g_cond_broadcast(&collector->room);
    watchdog_note_delivery(&input->watchdog, now, duration);
    input->timeline.live = input->live;
    if (input->eos)
        collector_resume(collector, self->stream);
    input->thread = g_thread_self();
    collector->activity++;
    return absence;
}

/* Has what the pad's timeline has accepted scored. */
static void hand_on(const Pad *self)
{
    GstClockTime leap = self->input->timeline.leap;

    self->input->timeline.leap = 0;
    if (leap)
        WARN(self->collector, "The timestamps on the '%s' pad leap by %.0f s; that is ignored",
             stream_name(self->stream), time_to_seconds(leap));
    if (self->input->live || self->collector->prerolling)
        g_cond_signal(&self->collector->work);
    else
        collector_score(self->collector);
}

/* ---- What GStreamer calls ---- */

gboolean pad_update_liveness(GstPad *pad)
{
    Pad self = pad_of(pad);
    g_autoptr(GstQuery) query = gst_query_new_latency();
    gboolean live = FALSE;

    if (!gst_pad_peer_query(pad, query))
        return FALSE;
    gst_query_parse_latency(query, &live, NULL, NULL);
    GST_CAT_DEBUG_OBJECT(binaqual_pad_debug, pad, "live: %d", live);
    g_mutex_lock(&self.collector->lock);
    self.input->live = live;
    g_cond_broadcast(&self.collector->room);
    g_mutex_unlock(&self.collector->lock);
    return live;
}

static void learn_liveness(const Pad *self)
{
    if (!self->input->knows_liveness)
        pad_update_liveness(self->collector->pads[self->stream]);
    self->input->knows_liveness = TRUE;
}

static GstFlowReturn chain(GstPad *pad, G_GNUC_UNUSED GstObject *parent, GstBuffer *buffer)
{
    Pad self = pad_of(pad);
    Timeline *timeline = &self.input->timeline;
    GError *error = NULL;
    Chunk chunk = {0};
    gboolean readable = pcm_reader_read(&self.input->reader, buffer, &chunk, &error);

    gst_buffer_unref(buffer);
    learn_liveness(&self);

    LOCK_SCOPE(&self.collector->lock);

    if (readable && flow_of(&self) == GST_FLOW_OK && !chunk_queue_may_grow(&timeline->queue))
        error =
            g_error_new(GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_FAILED, "ran " OUT_OF_MEMORY_ADVICE);
    if (error)
        collector_fail(self.collector, self.stream, error);
    else
        make_room(&self);
    if (!error && flow_of(&self) == GST_FLOW_OK && chunk.frames)
        timeline_add(timeline, &chunk, note_delivery(&self, chunk_duration(&chunk)));
    else
        chunk_clear(&chunk);
    hand_on(&self);
    return flow_of(&self);
}

static void start_flush(const Pad *self, GstPad *pad)
{
    g_mutex_lock(&self->collector->lock);
    self->input->flushes++;
    self->input->flushing = TRUE;
    g_cond_broadcast(&self->collector->room);
    g_mutex_unlock(&self->collector->lock);

    /* The stream lock keeps the element from reaching READY meanwhile. */
    GST_PAD_STREAM_LOCK(pad);
    g_mutex_lock(&self->collector->lock);
    if (gst_pad_is_active(pad))
        preroll_again(self->collector);
    g_mutex_unlock(&self->collector->lock);
    GST_PAD_STREAM_UNLOCK(pad);
}

/* The other events that bear on the audio. */
static void take_stream_event(const Pad *self, GstEvent *event)
{
    LOCK_SCOPE(&self->collector->lock);
    Input *input = self->input;
    GError *error = NULL;
    GstCaps *caps;
    const GstSegment *segment;
    GstClockTime timestamp, duration;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
        gst_event_parse_caps(event, &caps);
        pcm_reader_set_caps(&input->reader, caps, &error);
        input->format = input->reader.format;
        input->knows_liveness = input->warned = FALSE;
        break;
    case GST_EVENT_SEGMENT:
        gst_event_parse_segment(event, &segment);
        if (!timeline_set_segment(&input->timeline, segment))
            error = g_error_new(GST_STREAM_ERROR, GST_STREAM_ERROR_NOT_IMPLEMENTED,
                                "plays backward, which cannot be scored");
        break;
    case GST_EVENT_GAP:
        gst_event_parse_gap(event, &timestamp, &duration);
        UNLOCKED(self->collector, learn_liveness(self));
        /* Before the caps there is no stream for a gap to be in. */
        if (flow_of(self) == GST_FLOW_OK && input->format.sample &&
            GST_CLOCK_TIME_IS_VALID(duration))
            timeline_add_gap(&input->timeline, &input->format, timestamp, duration,
                             note_delivery(self, MIN(duration, G_MAXINT64)));
        break;
    case GST_EVENT_EOS:
        collector_end(self->collector, self->stream, gst_event_get_seqnum(event));
        break;
    case GST_EVENT_FLUSH_STOP:
        collector_flush(self->collector, self->stream);
        return;
    default:
        return;
    }
    if (error)
        collector_fail(self->collector, self->stream, error);
    hand_on(self);
}

/* What GstBaseSink posts for an event, or NULL. The stream that we announce is the reference. */
static GstMessage *message_for(const Pad *self, GstObject *element, GstEvent *event)
{
    GstEventType type = GST_EVENT_TYPE(event);
    GstMessage *message = NULL;
    GstTagList *tags;
    g_autoptr(GstToc) toc = NULL;
    gboolean flag;
    guint group;

    if (type == GST_EVENT_SINK_MESSAGE) {
        gst_event_parse_sink_message(event, &message);
    } else if (type == GST_EVENT_TAG) {
        gst_event_parse_tag(event, &tags);
        message = gst_message_new_tag(element, gst_tag_list_copy(tags));
    } else if (type == GST_EVENT_TOC) {
        gst_event_parse_toc(event, &toc, &flag);
        message = gst_message_new_toc(element, toc, flag);
    } else if (type == GST_EVENT_FLUSH_STOP) {
        gst_event_parse_flush_stop(event, &flag);
        message = flag ? gst_message_new_reset_time(element, 0) : NULL;
    } else if (type == GST_EVENT_STREAM_START && self->stream == BINAQUAL_REF) {
        message = gst_message_new_stream_start(element);
        gst_message_set_seqnum(message, gst_event_get_seqnum(event));
        if (gst_event_parse_group_id(event, &group))
            gst_message_set_group_id(message, group);
    }
    return message;
}

/* No event is refused, not even bad caps: that would stop a stream that we only watch. */
static gboolean take_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    Pad self = pad_of(pad);

    GST_CAT_INFO_OBJECT(binaqual_pad_debug, pad, "%" GST_PTR_FORMAT, event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START)
        start_flush(&self, pad);
    else
        take_stream_event(&self, event);

    GstMessage *message = message_for(&self, parent, event);

    if (message)
        gst_element_post_message(GST_ELEMENT(parent), message);
    gst_event_unref(event);
    return TRUE;
}

/* If we only warn, what is not raw audio must not fail the negotiation of a tee's other branch. */
static gboolean answer_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    gboolean takes_anything = properties_options(pad_of(pad).collector->properties).only_warns;
    g_autoptr(GstCaps) ours = gst_pad_get_pad_template_caps(pad);
    GstCaps *filter = NULL;

    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS)
        gst_query_parse_caps(query, &filter);
    if (takes_anything && filter && !gst_caps_can_intersect(filter, ours))
        gst_query_set_caps_result(query, filter);
    else if (takes_anything && GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS)
        gst_query_set_accept_caps_result(query, TRUE);
    else if (GST_QUERY_TYPE(query) != GST_QUERY_DRAIN) /* nothing that we hold is a pool's */
        return gst_pad_query_default(pad, parent, query);
    return TRUE;
}

static gboolean activate_mode(GstPad *pad, G_GNUC_UNUSED GstObject *parent, GstPadMode mode,
                              gboolean active)
{
    Pad self = pad_of(pad);

    if (mode != GST_PAD_MODE_PUSH)
        return FALSE;
    g_mutex_lock(&self.collector->lock);
    self.input->flushing = !active;
    g_cond_broadcast(&self.collector->room);
    g_mutex_unlock(&self.collector->lock);
    return TRUE;
}

GstPadTemplate *pad_template_new(BinaqualStream stream)
{
    g_autoptr(GstCaps) caps = gst_caps_from_string(PAD_CAPS);

    return gst_pad_template_new(stream_name(stream), GST_PAD_SINK, GST_PAD_ALWAYS, caps);
}

GstPad *pad_new(Collector *collector, BinaqualStream stream)
{
    const char *name = stream_name(stream);
    GstPad *pad =
        gst_pad_new_from_template(gst_element_get_pad_template(collector->element, name), name);

    gst_pad_set_element_private(pad, collector);
    gst_pad_set_chain_function(pad, chain);
    gst_pad_set_event_function(pad, take_event);
    gst_pad_set_query_function(pad, answer_query);
    gst_pad_set_activatemode_function(pad, activate_mode);
    GST_PAD_SET_ACCEPT_INTERSECT(pad);
    GST_PAD_SET_ACCEPT_TEMPLATE(pad);
    return pad;
}

guint pad_flushes(GstPad *pad)
{
    Pad self = pad_of(pad);
    LOCK_SCOPE(&self.collector->lock);

    return self.input->flushes;
}
