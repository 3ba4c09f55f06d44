/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input/stalls.h"

#include "input/upstream.h"
#include "output/messages.h"

/* How long after its alarm a pad may be given up. */
#define LINK_PATIENCE (2 * GST_SECOND)

void stalls_excuse_pads(Collector *self)
{
    for (int s = 0; s < STREAMS; s++)
        watchdog_excuse(&self->inputs[s].watchdog, collector_now(self));
}

gboolean holds_up_other(const Collector *self, BinaqualStream stream)
{
    return !self->inputs[stream].eos && !input_peek(&self->inputs[stream]) &&
           input_peek(&self->inputs[other_stream(stream)]);
}

static gboolean is_expected(const Collector *self, BinaqualStream stream)
{
    const Input *input = &self->inputs[stream], *other = &self->inputs[other_stream(stream)];

    /* Files differ in length, but a live stream that ends alone has died. */
    if (input->eos)
        return (input->live || other->live) && !other->eos && !input_peek(input);
    return input->live || !input->watchdog.has_delivered || holds_up_other(self, stream) ||
           (other->eos && !input_peek(input));
}

gboolean stalls_watch(Collector *self, BinaqualStream stream)
{
    Input *input = &self->inputs[stream];
    Options options = properties_options(self->properties);
    GstClockTime now = collector_now(self);
    /* The test rightly outlasts the reference by its delay. */
    GstClockTime excess = input->eos && stream == BINAQUAL_REF ? options.reach : 0;

    if (!is_expected(self, stream))
        watchdog_excuse(&input->watchdog, now);
    if (self->finished || (self->failed && !collector_only_watches(self, stream)) ||
        !watchdog_update(&input->watchdog, now, options.alarm_after + excess))
        return FALSE;

    gboolean stalled = input->watchdog.stalled;
    double seconds = time_to_seconds(watchdog_absence(&input->watchdog, now));
    const char *fault = input->eos                      ? "has ended, and the other has gone on for"
                        : input->watchdog.has_delivered ? "has had no audio for"
                                                        : "has had no audio at all, after";
    GstStructure *alarm =
        structure_new_alarm(stream == BINAQUAL_REF ? "ref-stalled" : "test-stalled", stalled,
                            gst_element_get_current_running_time(self->element));

    collector_post(self, message_new(self->element, alarm));
    if (stalled)
        collector_post(self, message_new_warning(self->element, "The '%s' pad %s %.1f s",
                                                 stream_name(stream), fault, seconds));
    return TRUE;
}

/* A pad that was never linked would leave a pipeline of files waiting for ever. One that is dead
 * would keep back the EOS of a pipeline that we only watch. */
void stalls_give_up_if_dead(Collector *self, BinaqualStream stream)
{
    const Input *input = &self->inputs[stream], *other = &self->inputs[other_stream(stream)];
    Options options = properties_options(self->properties);
    gboolean forgotten = FALSE;

    if (!collector_may_score(self) || input->eos || !input->watchdog.stalled ||
        (self->failed && !options.only_warns) ||
        watchdog_absence(&input->watchdog, collector_now(self)) <
            options.alarm_after + LINK_PATIENCE)
        return;
    if (!input->watchdog.has_delivered && !other->live &&
        (other->watchdog.has_delivered || other->eos))
        UNLOCKED(self, forgotten = pad_is_forgotten(self->pads[stream]));
    if (forgotten)
        collector_fail(
            self, stream,
            g_error_new(GST_CORE_ERROR, GST_CORE_ERROR_PAD, "is not linked to anything"));
    if (options.only_warns && (forgotten || other->eos))
        collector_end(self, stream, self->eos_seqnum);
}
