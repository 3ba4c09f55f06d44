/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the rest of the pipeline says about our pads. */
#ifndef GST_BINAQUAL_UPSTREAM_H
#define GST_BINAQUAL_UPSTREAM_H

#include "common/common.h"

/* Whether the pipeline is not live, and a decodebin or the like is still opening its file. */
gboolean pipeline_is_opening(GstElement *member);
/* Whether it plays without `member`. A live pipeline does not wait for a sink that prerolls, and
 * comes back for it only once all else has prerolled, which a decodebin without data never does. */
gboolean pipeline_has_gone_on(GstElement *member);
/* Whether `pad` is unlinked, and no live source or demuxer is left that could bring its peer. */
gboolean pad_is_forgotten(GstPad *pad);
/* Whether the pad's audio comes down one unbranched chain from a source of its own, so that making
 * it wait holds up nothing else. */
gboolean pad_has_own_source(GstPad *pad);

#endif
