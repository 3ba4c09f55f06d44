/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element's asynchronous change to PAUSED, which the collector's thread completes. */
#ifndef GST_BINAQUAL_PREROLL_H
#define GST_BINAQUAL_PREROLL_H

#include "input/collector.h"

/* Waits a little for both pads' first audio, if the preroll has not. */
void preroll_await(Collector *self);

/* ---- With the collector's lock held. Those below the first release it meanwhile. ---- */

/* Whether both pads have audio or EOS, or one is live and will have none until it plays. */
gboolean preroll_is_ready(const Collector *self);
void preroll_try_to_end(Collector *self);
/* As a flush makes any sink do. Needs the pad's stream lock too. */
void preroll_again(Collector *self);

#endif
