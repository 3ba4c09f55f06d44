/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Collects the audio of the two pads, as GstCollectPads would, and gives it to the scorer.
 *
 * One thread at a time scores. A streaming thread that is not live does so itself, so a file costs
 * no thread switches. A live one only leaves its audio for the collector's own thread, which also
 * ends the preroll and looks for stalls. */
#ifndef GST_BINAQUAL_COLLECTOR_H
#define GST_BINAQUAL_COLLECTOR_H

#include "input/pcm.h"
#include "input/timeline.h"
#include "input/watchdog.h"
#include "score/scorer.h"

/* Whether a pad is kept close to the other, or may hold all that its limit allows. */
typedef enum Pace {
    PACE_UNDECIDED,
    PACE_IN_STEP,
    PACE_FREE
} Pace;

/* The state of one pad. */
typedef struct Input {
    PcmReader reader; /* these two are guarded by the pad's stream lock */
    gboolean knows_liveness;

    PcmFormat format;
    int channels;    /* in the present run; 0 between runs */
    gboolean warned; /* of input that cannot be scored, since the last caps */
    gboolean live;
    Timeline timeline;
    Watchdog watchdog;
    GThread *thread; /* of its last buffer */
    gboolean flushing;
    guint flushes;
    gboolean owes_flush; /* the other pad was flushed, and this one is expected to follow */
    gboolean eos, ended; /* at the pad, and at the meter */
    Pace pace;
    GstClockTime allowance;  /* what it may hold beyond the usual, after a deadlock */
    GstClockTime wake_below; /* the level that its waiting thread hopes for, or 0 */
    gboolean leaking;        /* audio was dropped since its queue was last empty */
} Input;

typedef struct Collector {
    GstElement *element;
    GstPad *pads[STREAMS];
    Properties *properties;
    Scorer *scorer;

    GMutex lock; /* for the rest */
    GCond work, room, idle;
    Input inputs[STREAMS];
    GThread *thread, *scoring; /* its own, and the one that scores now */
    guint64 activity;          /* counts buffers and steps */
    GstClock *clock;
    GstClockTime position; /* the stream time up to which the reference has been read */
    guint32 eos_seqnum;
    gint64 preroll_deadline, flush_deadline; /* on the monotonic clock */
    gboolean prerolling, playing, stopping, played, played_since_flush;
    gboolean opened, finished, failed; /* the run */
} Collector;

/* For what scores, posts or asks the pipeline. */
#define UNLOCKED(collector, statement)                                                             \
    do {                                                                                           \
        g_mutex_unlock(&(collector)->lock);                                                        \
        statement;                                                                                 \
        g_mutex_lock(&(collector)->lock);                                                          \
    } while (0)

static inline const Chunk *input_peek(const Input *input)
{
    return input->timeline.queue.chunks.head ? input->timeline.queue.chunks.head->data : NULL;
}

/* ---- For the element. Start and stop while the pads are inactive. ---- */

/* Set the first four members and zero the rest. */
void collector_init(Collector *self);
void collector_clear(Collector *self);
/* With `preroll` the collector completes the element's change to PAUSED, and posts async-done. */
gboolean collector_start(Collector *self, gboolean preroll, GError **error);
void collector_set_playing(Collector *self, gboolean playing);
/* Ends the run, with its final message, if EOS has not. */
void collector_stop(Collector *self);
/* `clock` may be NULL. */
void collector_set_clock(Collector *self, GstClock *clock);
GstClockTime collector_position(Collector *self);

/* ---- With the lock held. Those below the first four release it meanwhile. ---- */

/* The time on the watchdogs' clock. */
GstClockTime collector_now(const Collector *self);
/* Whether a flush has yet to end, or to reach the other pad. */
gboolean collector_is_flushing(const Collector *self);
gboolean collector_may_score(const Collector *self);
/* Whether the pad goes on after an error of ours, which must not stop what we only watch. */
gboolean collector_only_watches(const Collector *self, BinaqualStream stream);
void collector_post(Collector *self, GstMessage *message);
/* Scores all that can be scored, unless another thread is at it. */
void collector_score(Collector *self);
void collector_end(Collector *self, BinaqualStream stream, guint32 seqnum);
/* Audio has come after the pad's end. */
void collector_resume(Collector *self, BinaqualStream stream);
void collector_flush(Collector *self, BinaqualStream stream);
/* Takes over `error`, whose message goes on from "The 'ref' pad ". It ends the scoring, unless we
 * only warn. */
void collector_fail(Collector *self, BinaqualStream stream, GError *error);

#endif
