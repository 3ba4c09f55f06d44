/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the meter, from a run's first audio to its final message, and posts what it finds. It knows
 * nothing of pads. Each call takes the scorer's own lock, and posts once it has released it. */
#ifndef GST_BINAQUAL_SCORER_H
#define GST_BINAQUAL_SCORER_H

#include "common/chunk.h"
#include "common/properties.h"

typedef struct Scorer Scorer;

/* How a stream begins. */
typedef struct Opening {
    PcmFormat format; /* all zero if it ended without caps */
    Stamp stamp;      /* all zero if it ended without audio */
    gboolean live;
} Opening;

Scorer *scorer_new(GstElement *element, Properties *properties);
void scorer_free(Scorer *self);

/* Forgets the last run, and fails if the library refuses the settings. */
void scorer_start(Scorer *self);
/* Posts the run's error once more, if a main loop has begun to run since. A live pipeline has
 * nothing else to end it, and would go on without scores. */
void scorer_repeat_early_error(Scorer *self);
/* Both streams begin: at the start, or after a flush. */
void scorer_open(Scorer *self, const Opening openings[STREAMS]);
gboolean scorer_wants(Scorer *self, BinaqualStream stream);
/* Consumes `chunk`. */
void scorer_push(Scorer *self, BinaqualStream stream, Chunk *chunk);
/* The stream has been stalled for another `duration`. */
void scorer_fill(Scorer *self, BinaqualStream stream, GstClockTime duration);
void scorer_end(Scorer *self, BinaqualStream stream);
/* Posts the final message, unless the run is over already. */
void scorer_finish(Scorer *self);
/* The same, and the next scorer_open() begins a new run even if this one has failed. */
void scorer_renew(Scorer *self);

/* The run discards all further audio, and ends without a verdict. Its first `error` is posted;
 * NULL is for a run that never played. */
void scorer_fail(Scorer *self, const GError *error);
gboolean scorer_has_failed(Scorer *self);

GstStructure *scorer_results(Scorer *self);
void scorer_reset(Scorer *self);

#endif
