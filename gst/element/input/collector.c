/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input/collector.h"

#include "input/preroll.h"
#include "input/stalls.h"
#include "output/messages.h"

/* How often the thread looks for stalls, and how soon it tries again to end the preroll. */
#define TICK_US (50 * G_TIME_SPAN_MILLISECOND)
#define RETRY_US (2 * G_TIME_SPAN_MILLISECOND)
/* How long the preroll waits for a pad that is absent. */
#define PREROLL_US G_TIME_SPAN_SECOND
/* A seek flushes one pad after the other. New audio must not meet old in between. */
#define FLUSH_PATIENCE_US G_TIME_SPAN_SECOND

void collector_post(Collector *self, GstMessage *message)
{
    UNLOCKED(self, gst_element_post_message(self->element, message));
}

static void post_eos(Collector *self)
{
    GstMessage *message = gst_message_new_eos(GST_OBJECT(self->element));

    if (self->eos_seqnum != GST_SEQNUM_INVALID)
        gst_message_set_seqnum(message, self->eos_seqnum);
    collector_post(self, message);
}

GstClockTime collector_now(const Collector *self)
{
    /* A sound card's clock stops with the card, which is the very stall to be noticed. */
    if (!self->clock || GST_IS_AUDIO_CLOCK(self->clock))
        return g_get_monotonic_time() * GST_USECOND;
    return gst_clock_get_time(self->clock);
}

/* ---- Scoring. Each of the steps returns whether it had anything to do. ---- */

/* Both streams begin again, with the audio that comes next. */
static void reopen(Collector *self)
{
    self->inputs[BINAQUAL_REF].ended = self->inputs[BINAQUAL_TEST].ended = FALSE;
    self->opened = self->finished = FALSE;
}

/* Other channels need a new run. A file gets an error instead: its last run would pass for all. */
static gboolean renew(Collector *self, BinaqualStream stream)
{
    const Input *input = &self->inputs[stream];
    const Chunk *next = input_peek(input);

    if (!next || !input->channels || next->format.channels == input->channels ||
        !collector_only_watches(self, stream))
        return FALSE;
    self->inputs[BINAQUAL_REF].channels = self->inputs[BINAQUAL_TEST].channels = 0;
    reopen(self);
    UNLOCKED(self, scorer_renew(self->scorer));
    return TRUE;
}

static gboolean open_streams(Collector *self)
{
    Opening openings[STREAMS];

    if (renew(self, BINAQUAL_REF) || renew(self, BINAQUAL_TEST))
        return TRUE;
    for (int s = 0; s < STREAMS; s++) {
        const Input *input = &self->inputs[s];
        const Chunk *first = input_peek(input);

        if (!first && !input->eos)
            return FALSE;
        openings[s] = first ? (Opening){first->format, first->stamp, input->live}
                            : (Opening){input->format, .live = input->live};
    }
    for (int s = 0; s < STREAMS; s++) {
        self->inputs[s].owes_flush = FALSE;
        if (!self->inputs[s].channels)
            self->inputs[s].channels = openings[s].format.channels;
    }
    self->opened = TRUE;
    UNLOCKED(self, scorer_open(self->scorer, openings));
    return TRUE;
}

static gboolean feed(Collector *self, BinaqualStream stream)
{
    Input *input = &self->inputs[stream];

    if (!input_peek(input) && input->eos && !input->ended) {
        input->ended = TRUE;
        UNLOCKED(self, scorer_end(self->scorer, stream));
        return TRUE;
    }
    if (!input_peek(input) || !scorer_wants(self->scorer, stream))
        return FALSE;
    if (renew(self, stream))
        return TRUE;

    Chunk chunk = chunk_queue_pop(&input->timeline.queue);

    input->leaking &= input_peek(input) != NULL;
    if (stream == BINAQUAL_REF)
        self->position = stamp_after(&chunk.stamp, chunk_duration(&chunk)).stream_time;
    UNLOCKED(self, scorer_push(self->scorer, stream, &chunk));
    return TRUE;
}

static gboolean fill(Collector *self, BinaqualStream stream)
{
    if (!self->inputs[stream].live || !holds_up_other(self, stream))
        return FALSE;

    GstClockTime duration = watchdog_take_fill(&self->inputs[stream].watchdog, collector_now(self),
                                               properties_options(self->properties).alarm_after);

    if (duration)
        UNLOCKED(self, scorer_fill(self->scorer, stream, duration));
    return duration > 0;
}

static gboolean finish(Collector *self)
{
    if (!self->inputs[BINAQUAL_REF].ended || !self->inputs[BINAQUAL_TEST].ended)
        return FALSE;
    self->finished = TRUE;
    if (!self->failed)
        self->inputs[BINAQUAL_REF].channels = self->inputs[BINAQUAL_TEST].channels = 0;
    UNLOCKED(self, scorer_finish(self->scorer));
    if (!self->stopping)
        post_eos(self);
    return TRUE;
}

static gboolean take_step(Collector *self)
{
    if (self->finished ||
        !(self->opened ? feed(self, BINAQUAL_REF) || feed(self, BINAQUAL_TEST) ||
                             fill(self, BINAQUAL_REF) || fill(self, BINAQUAL_TEST) || finish(self)
                       : open_streams(self)))
        return FALSE;
    /* Upstream learns of an error only now, so that its own comes after the one that says why. */
    self->failed = scorer_has_failed(self->scorer);
    self->activity++;
    for (int s = 0; s < STREAMS; s++) {
        Input *input = &self->inputs[s];

        /* A source that is not live may be slow only because its thread did the scoring. */
        if (!input->live && !input->eos)
            watchdog_excuse(&input->watchdog, collector_now(self));
        if (self->failed || input->timeline.queue.level < input->wake_below)
            g_cond_broadcast(&self->room);
    }
    return TRUE;
}

gboolean collector_is_flushing(const Collector *self)
{
    for (int s = 0; s < STREAMS; s++)
        if (self->inputs[s].flushing ||
            (self->inputs[s].owes_flush && g_get_monotonic_time() < self->flush_deadline))
            return TRUE;
    return FALSE;
}

gboolean collector_may_score(const Collector *self)
{
    return self->playing && !self->prerolling && !collector_is_flushing(self);
}

gboolean collector_only_watches(const Collector *self, BinaqualStream stream)
{
    return self->inputs[stream].live || properties_options(self->properties).only_warns;
}

void collector_score(Collector *self)
{
    if (self->scoring)
        return;
    self->scoring = g_thread_self();
    while (collector_may_score(self) && (stalls_watch(self, BINAQUAL_REF) ||
                                         stalls_watch(self, BINAQUAL_TEST) || take_step(self)))
        continue;
    self->scoring = NULL;
    g_cond_broadcast(&self->idle);
}

/* Waits until no other thread scores. A synchronous bus handler runs in the one that does. */
static void wait_until_idle(Collector *self)
{
    while (self->scoring && self->scoring != g_thread_self())
        g_cond_wait(&self->idle, &self->lock);
}

void collector_end(Collector *self, BinaqualStream stream, guint32 seqnum)
{
    timeline_drain(&self->inputs[stream].timeline);
    self->inputs[stream].eos = TRUE;
    self->eos_seqnum = seqnum;
    /* The second EOS returns only once the results are complete, even if it is live. */
    if (self->inputs[other_stream(stream)].eos) {
        wait_until_idle(self);
        collector_score(self);
    }
}

void collector_resume(Collector *self, BinaqualStream stream)
{
    self->inputs[stream].eos = FALSE;
    if (!self->inputs[stream].ended)
        return;
    /* The meter has closed the stream, so this is a new one and follows no gap. */
    self->inputs[stream].timeline.expected = GST_CLOCK_TIME_NONE;
    reopen(self);
}

void collector_flush(Collector *self, BinaqualStream stream)
{
    Input *input = &self->inputs[stream], *other = &self->inputs[other_stream(stream)];

    input->flushing = TRUE;
    wait_until_idle(self);
    timeline_reset(&input->timeline, self->pads[stream], stream);
    other->owes_flush = !(input->owes_flush && g_get_monotonic_time() < self->flush_deadline);
    self->flush_deadline = g_get_monotonic_time() + FLUSH_PATIENCE_US;
    input->owes_flush = input->flushing = input->eos = FALSE;
    reopen(self);
    self->preroll_deadline = g_get_monotonic_time() + PREROLL_US;
    self->played_since_flush = self->playing;
    if (stream == BINAQUAL_REF)
        self->position = GST_CLOCK_TIME_NONE;
    stalls_excuse_pads(self);
    g_cond_signal(&self->work);
}

void collector_fail(Collector *self, BinaqualStream stream, GError *error)
{
    g_prefix_error(&error, "The '%s' pad ", stream_name(stream));
    if (!properties_options(self->properties).only_warns) {
        UNLOCKED(self, scorer_fail(self->scorer, error));
        self->failed = TRUE;
        g_cond_broadcast(&self->room);
    } else if (!self->inputs[stream].warned) {
        self->inputs[stream].warned = TRUE;
        collector_post(self, message_new_warning(self->element, "%s", error->message));
    }
    g_error_free(error);
}

/* ---- The collector's thread, and the element's states ---- */

static gpointer run_thread(gpointer collector)
{
    Collector *self = collector;

    g_mutex_lock(&self->lock);
    while (!self->stopping) {
        if (self->prerolling)
            preroll_try_to_end(self);
        for (int s = 0; s < STREAMS; s++)
            stalls_give_up_if_dead(self, s);
        collector_score(self);

        gint64 pause = self->prerolling && preroll_is_ready(self) ? RETRY_US : TICK_US;

        if (self->playing || self->prerolling)
            g_cond_wait_until(&self->work, &self->lock, g_get_monotonic_time() + pause);
        else if (!self->stopping)
            g_cond_wait(&self->work, &self->lock);
    }
    g_mutex_unlock(&self->lock);
    return NULL;
}

static void reset_inputs(Collector *self)
{
    for (int s = 0; s < STREAMS; s++) {
        Input *input = &self->inputs[s];

        pcm_reader_clear(&input->reader);
        timeline_reset(&input->timeline, self->pads[s], s);
        *input = (Input){.timeline = input->timeline};
    }
    self->opened = self->finished = FALSE;
    self->position = GST_CLOCK_TIME_NONE;
}

void collector_init(Collector *self)
{
    g_mutex_init(&self->lock);
    g_cond_init(&self->work);
    g_cond_init(&self->room);
    g_cond_init(&self->idle);
    reset_inputs(self);
}

void collector_clear(Collector *self)
{
    reset_inputs(self);
    gst_clear_object(&self->clock);
    g_cond_clear(&self->work);
    g_cond_clear(&self->room);
    g_cond_clear(&self->idle);
    g_mutex_clear(&self->lock);
}

gboolean collector_start(Collector *self, gboolean preroll, GError **error)
{
    scorer_start(self->scorer);

    LOCK_SCOPE(&self->lock);

    self->stopping = self->played = self->played_since_flush = FALSE;
    self->failed = scorer_has_failed(self->scorer);
    self->eos_seqnum = GST_SEQNUM_INVALID;
    self->prerolling = preroll;
    self->preroll_deadline = g_get_monotonic_time() + PREROLL_US;
    self->thread = g_thread_try_new("binaqual", run_thread, self, error);
    return self->thread != NULL;
}

void collector_set_playing(Collector *self, gboolean playing)
{
    LOCK_SCOPE(&self->lock);

    if (playing)
        wait_until_idle(self);
    self->playing = playing;
    if (!playing)
        return;
    self->played = self->played_since_flush = TRUE;
    stalls_excuse_pads(self);
    g_cond_signal(&self->work);
    /* A bin forgets its sinks' EOS when it pauses. */
    if (self->finished)
        post_eos(self);
}

void collector_stop(Collector *self)
{
    LOCK_SCOPE(&self->lock);
    GThread *thread = g_steal_pointer(&self->thread);
    gboolean was_prerolling = self->prerolling;

    self->playing = self->prerolling = FALSE;
    wait_until_idle(self);
    self->stopping = TRUE;
    g_cond_signal(&self->work);
    if (!thread)
        return;
    UNLOCKED(self, g_thread_join(thread));
    if (was_prerolling)
        collector_post(self,
                       gst_message_new_async_done(GST_OBJECT(self->element), GST_CLOCK_TIME_NONE));
    if (!self->played)
        scorer_fail(self->scorer, NULL);

    /* What has arrived is scored as if both streams ended here. A seek that was never played, or
     * that brought no audio, does not begin another run. */
    for (int s = 0; s < STREAMS; s++)
        collector_end(self, s, GST_SEQNUM_INVALID);
    if (self->played_since_flush && (self->opened || input_peek(&self->inputs[BINAQUAL_REF]) ||
                                     input_peek(&self->inputs[BINAQUAL_TEST])))
        while (take_step(self))
            continue;
    UNLOCKED(self, scorer_finish(self->scorer));
    reset_inputs(self);
}

void collector_set_clock(Collector *self, GstClock *clock)
{
    g_mutex_lock(&self->lock);
    gst_object_replace((GstObject **)&self->clock, (GstObject *)clock);
    stalls_excuse_pads(self);
    g_mutex_unlock(&self->lock);
}

GstClockTime collector_position(Collector *self)
{
    LOCK_SCOPE(&self->lock);
    const Chunk *next = input_peek(&self->inputs[BINAQUAL_REF]);

    return next ? next->stamp.stream_time : self->position;
}
