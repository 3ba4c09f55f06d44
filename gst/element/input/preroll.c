/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input/preroll.h"

#include "input/upstream.h"

/* How long a seek waits for the streams to begin. */
#define BEGIN_US (2 * G_TIME_SPAN_SECOND)

gboolean preroll_is_ready(const Collector *self)
{
    const Input *ref = &self->inputs[BINAQUAL_REF], *test = &self->inputs[BINAQUAL_TEST];

    return ref->live || test->live || self->opened || self->failed ||
           ((input_peek(ref) || ref->eos) && (input_peek(test) || test->eos));
}

/* Needs the state lock. */
static void commit_state(GstElement *element)
{
    gst_element_continue_state(element, GST_STATE_CHANGE_SUCCESS);
    if (pipeline_has_gone_on(element))
        gst_element_set_state(element, GST_STATE_PLAYING);
    gst_element_post_message(element,
                             gst_message_new_async_done(GST_OBJECT(element), GST_CLOCK_TIME_NONE));
}

/* A pad that is absent holds up the pipeline only briefly, so that it can be reported.
 *
 * A GstBin that reaches PLAYING while another thread still announces its PAUSED never posts EOS
 * (gst_bin_post_message() in 1.22). So the last async-done must be ours, not a decodebin's, and the
 * state lock keeps the bin from moving on meanwhile. It is only tried: its holder may be waiting
 * for this thread to end. */
void preroll_try_to_end(Collector *self)
{
    gboolean opening;

    if (!preroll_is_ready(self) && g_get_monotonic_time() < self->preroll_deadline)
        return;
    UNLOCKED(self, opening = pipeline_is_opening(self->element));
    if (opening || !self->prerolling || collector_is_flushing(self) ||
        !GST_STATE_TRYLOCK(self->element))
        return;
    self->prerolling = FALSE;
    /* A state that is lost leaves PLAYING without a state change. */
    GST_OBJECT_LOCK(self->element);
    self->playing = GST_STATE(self->element) == GST_STATE_PLAYING;
    GST_OBJECT_UNLOCK(self->element);
    UNLOCKED(self, commit_state(self->element));
    GST_STATE_UNLOCK(self->element);
}

void preroll_again(Collector *self)
{
    g_autoptr(GstObject) parent = gst_object_get_parent(GST_OBJECT(self->element));

    if (!parent || !self->thread || self->inputs[BINAQUAL_REF].live ||
        self->inputs[BINAQUAL_TEST].live)
        return;
    self->prerolling = TRUE;
    UNLOCKED(self, gst_element_lost_state(self->element));
}

void preroll_await(Collector *self)
{
    gint64 deadline = g_get_monotonic_time() + BEGIN_US;

    g_mutex_lock(&self->lock);
    while (self->thread && !preroll_is_ready(self) &&
           g_cond_wait_until(&self->room, &self->lock, deadline))
        continue;
    g_mutex_unlock(&self->lock);
}
