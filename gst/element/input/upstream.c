/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input/upstream.h"

#include <gst/base/gstbasesrc.h>

typedef struct Survey {
    gboolean live, padless, opening;
} Survey;

static gboolean has_sometimes_source_pads(GstElement *element)
{
    for (GList *link = gst_element_get_pad_template_list(element); link; link = link->next) {
        const GstPadTemplate *template = link->data;

        if (template->direction == GST_PAD_SRC && template->presence == GST_PAD_SOMETIMES)
            return TRUE;
    }
    return FALSE;
}

static void survey_element(const GValue *value, gpointer data)
{
    GstElement *element = g_value_get_object(value);
    Survey *survey = data;

    survey->live |= GST_IS_BASE_SRC(element) && gst_base_src_is_live(GST_BASE_SRC(element));
    if (!has_sometimes_source_pads(element))
        return;
    GST_OBJECT_LOCK(element);
    survey->padless |= element->numsrcpads == 0;
    survey->opening |= GST_STATE_RETURN(element) == GST_STATE_CHANGE_ASYNC;
    GST_OBJECT_UNLOCK(element);
}

static Survey survey_pipeline(GstObject *member)
{
    g_autoptr(GstObject) top = topmost_parent(member);
    Survey survey = {0};

    if (!GST_IS_BIN(top))
        return survey;

    g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(GST_BIN(top));

    /* If the pipeline changes while we look, it is still being built. */
    if (gst_iterator_foreach(elements, survey_element, &survey) != GST_ITERATOR_DONE)
        survey.opening = TRUE;
    return survey;
}

gboolean pipeline_is_opening(GstElement *member)
{
    Survey survey = survey_pipeline(GST_OBJECT(member));

    return survey.opening && !survey.live;
}

gboolean pipeline_has_gone_on(GstElement *member)
{
    g_autoptr(GstObject) parent = gst_object_get_parent(GST_OBJECT(member));

    if (!parent || gst_element_is_locked_state(member))
        return FALSE;
    GST_OBJECT_LOCK(parent);
    GstState heading = GST_STATE_NEXT(parent) ? GST_STATE_NEXT(parent) : GST_STATE(parent);
    GST_OBJECT_UNLOCK(parent);
    return heading == GST_STATE_PLAYING;
}

gboolean pad_is_forgotten(GstPad *pad)
{
    if (gst_pad_is_linked(pad))
        return FALSE;

    Survey survey = survey_pipeline(GST_OBJECT(pad));

    return !survey.live && !survey.padless && !survey.opening;
}

/* The sink pad that feeds the source pad `peer`, if it is the only way in and `peer` the only way
 * out. The inner pad of a ghost pad is fed by its outer one, and the other way round. */
static GstPad *sole_feeder(GstPad *peer)
{
    if (GST_IS_PROXY_PAD(peer))
        return GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(peer)));

    g_autoptr(GstElement) element = gst_pad_get_parent_element(peer);
    GstPad *feeder = NULL;

    if (element) {
        GST_OBJECT_LOCK(element);
        if (element->numsrcpads == 1 && element->numsinkpads == 1)
            feeder = gst_object_ref(element->sinkpads->data);
        GST_OBJECT_UNLOCK(element);
    }
    return feeder;
}

gboolean pad_has_own_source(GstPad *pad)
{
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

    for (GstPad *feeder; peer && (feeder = sole_feeder(peer)); gst_object_unref(feeder)) {
        gst_object_unref(peer);
        peer = gst_pad_get_peer(feeder);
    }

    g_autoptr(GstElement) source = peer ? gst_pad_get_parent_element(peer) : NULL;

    /* One thread of the application may feed several of its appsrc elements. */
    return source && GST_IS_BASE_SRC(source) &&
           !g_str_equal(G_OBJECT_TYPE_NAME(source), "GstAppSrc");
}
