/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the collector does about a pad that gets no audio. All need its lock. */
#ifndef GST_BINAQUAL_STALLS_H
#define GST_BINAQUAL_STALLS_H

#include "input/collector.h"

/* Whether the other pad has audio that waits for this one's. */
gboolean holds_up_other(const Collector *self, BinaqualStream stream);
/* Neither pad is to blame for the time up to now. */
void stalls_excuse_pads(Collector *self);
/* Returns whether it raised or cleared the pad's alarm, and so released the lock meanwhile. */
gboolean stalls_watch(Collector *self, BinaqualStream stream);
/* May release the lock meanwhile. */
void stalls_give_up_if_dead(Collector *self, BinaqualStream stream);

#endif
