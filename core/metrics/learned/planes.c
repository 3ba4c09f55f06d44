/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "metrics/learned/planes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The window lasts 32 ms at every rate, so the bins are those of 512 points at 16 kHz and the audio
 * needs no resampling. */
#define BIN_HZ 31.25
#define HOPS_PER_SECOND 62.5
#define INCOHERENCE_FLOOR 1e-3f

enum {
    NARROW_BANDS = 16,
    MIDDLE_BANDS = 24,
    TREBLE_START = 272, /* in bins */
    TREBLE_WIDTH = 32,
};

struct BqPlanes {
    int rate, size;
    BqFft *fft;
    float *window, *samples;
    BqComplex *bins;
    BqAnalysis analysis;
};

BqPlanes *bq_planes_new(int rate)
{
    BqPlanes *planes = calloc(1, sizeof *planes);
    if (!planes)
        return NULL;
    int size = (int)lround(rate / BIN_HZ);
    planes->rate = rate;
    planes->size = size;
    planes->fft = bq_fft_new(size);
    planes->window = bq_aligned_calloc(size, sizeof(float));
    planes->samples = bq_aligned_calloc(size, sizeof(float));
    planes->bins = bq_aligned_calloc(size / 2 + 1, sizeof(BqComplex));
    if (!planes->fft || !planes->window || !planes->samples || !planes->bins) {
        bq_planes_free(planes);
        return NULL;
    }
    for (int i = 0; i < size; i++)
        planes->window[i] = (float)(0.5 - 0.5 * cos(2 * M_PI * i / size));
    return planes;
}

void bq_planes_free(BqPlanes *planes)
{
    if (!planes)
        return;
    if (planes->fft)
        bq_fft_free(planes->fft);
    free(planes->window);
    free(planes->samples);
    free(planes->bins);
    free(planes);
}

static int frame_start(const BqPlanes *planes, int frame)
{
    return (int)((double)frame * planes->rate / HOPS_PER_SECOND);
}

/* Stores one ear's spectrum of a frame, adds up its treble, and returns the sum of its power. */
static double transform(BqPlanes *planes, const BqExcerpt *excerpt, int frame, int ear)
{
    BqAnalysis *analysis = &planes->analysis;
    int start = (excerpt->start + analysis->starts[frame]) % excerpt->length;
    int unwrapped = excerpt->length - start < planes->size ? excerpt->length - start : planes->size;
    for (int i = 0; i < unwrapped; i++)
        planes->samples[i] = planes->window[i] * excerpt->ears[ear][start + i];
    for (int i = unwrapped; i < planes->size; i++)
        planes->samples[i] = planes->window[i] * excerpt->ears[ear][i - unwrapped];
    bq_fft_forward(planes->fft, planes->samples, planes->bins);

    double power = 0;
    for (int bin = 0; bin < BQ_PLANE_BINS; bin++) {
        analysis->spectra[frame][bin][ear] = planes->bins[bin + 1];
        power += bq_power_of(planes->bins[bin + 1]);
    }
    for (int i = 0; i < BQ_TREBLE_BANDS * TREBLE_WIDTH && TREBLE_START + i <= planes->size / 2; i++)
        analysis->treble[i / TREBLE_WIDTH] += bq_power_of(planes->bins[TREBLE_START + i]);
    return power;
}

/* Fills in one band of one frame and returns its power. The contrast is still the plain level. */
static float describe(const BqComplex *bins, int width, float scale, float *values)
{
    float left = 0, right = 0, cosine = 0, sine = 0, mean_log = 0;
    for (int i = 0; i < width; i++) {
        BqComplex l = bins[BQ_EARS * i], r = bins[BQ_EARS * i + 1];
        left += bq_power_of(l);
        right += bq_power_of(r);
        cosine += l.re * r.re + l.im * r.im;
        sine += l.im * r.re - l.re * r.im;
        mean_log +=
            logf((bq_power_of(l) + bq_power_of(r)) * scale + 2 * BQ_POWER_FLOOR) / (float)width;
    }
    scale /= (float)width;
    left = left * scale + BQ_POWER_FLOOR;
    right = right * scale + BQ_POWER_FLOOR;
    float norm = sqrtf(left * right), level = logf(left + right);
    cosine = cosine * scale / norm;
    sine = sine * scale / norm;
    float incoherence = fmaxf(1 - cosine * cosine - sine * sine, 0) + INCOHERENCE_FLOOR;

    /* The factors and offsets bring each plane to about zero mean and unit spread. */
    values[BQ_PLANE_LEVEL] = 0.25f * level + 1;
    values[BQ_PLANE_CONTRAST] = level;
    values[BQ_PLANE_PEAKINESS] = 2 * (level - mean_log) - 0.5f;
    values[BQ_PLANE_LEVEL_DIFFERENCE] = 0.5f * logf(left / right);
    values[BQ_PLANE_COSINE] = 1.5f * cosine;
    values[BQ_PLANE_SINE] = 1.5f * sine;
    values[BQ_PLANE_INCOHERENCE] = 0.5f * logf(incoherence) + 1;
    return left + right;
}

int bq_planes_band_width(int band)
{
    if (band < NARROW_BANDS)
        return 2;
    return band < NARROW_BANDS + MIDDLE_BANDS ? 4 : 7;
}

static void describe_all(BqAnalysis *analysis)
{
    int frames = analysis->frames;
    for (int band = 0, bin = 0; band < BQ_PLANE_BANDS; bin += bq_planes_band_width(band++)) {
        double power = 0;
        for (int frame = 0; frame < frames; frame++)
            power += describe(&analysis->spectra[frame][0][0] + BQ_EARS * bin,
                              bq_planes_band_width(band), analysis->scale,
                              analysis->planes[frame][band]);
        float mean_level = (float)log(power / frames);
        for (int frame = 0; frame < frames; frame++) {
            float *contrast = &analysis->planes[frame][band][BQ_PLANE_CONTRAST];
            *contrast = 0.4f * (*contrast - mean_level) + 1;
        }
    }
}

const BqAnalysis *bq_planes_compute(BqPlanes *planes, const BqExcerpt *excerpt)
{
    BqAnalysis *analysis = &planes->analysis;
    int count = 0;
    double power = 0;
    memset(analysis->treble, 0, sizeof analysis->treble);
    for (; frame_start(planes, count) + planes->size <= excerpt->length; count++) {
        analysis->starts[count] = frame_start(planes, count);
        for (int ear = 0; ear < BQ_EARS; ear++)
            power += transform(planes, excerpt, count, ear);
    }
    analysis->frames = count;
    analysis->frame_size = planes->size;
    analysis->scale = (float)(1 / (power / (count * BQ_PLANE_BINS * BQ_EARS) + BQ_NO_POWER));
    for (int band = 0; band < BQ_TREBLE_BANDS; band++)
        analysis->treble[band] /= count * TREBLE_WIDTH * BQ_EARS;
    describe_all(analysis);
    return analysis;
}

float bq_planes_energy(const float *planes, int frame, int band)
{
    float level = planes[(frame * BQ_PLANE_BANDS + band) * BQ_PLANES + BQ_PLANE_LEVEL];
    return expf(4 * (level - 1)) * (float)bq_planes_band_width(band);
}
