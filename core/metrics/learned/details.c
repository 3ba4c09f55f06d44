/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The factors and offsets here bring each value to about zero mean and unit spread. */
#include "metrics/learned/details.h"

#include <math.h>

#define SUMMARY_FLOOR 1e-7f
#define RATIO_FLOOR 1e-4f
#define ECHO_FLOOR 0.01f
/* The canceled share at which diffuseness is a half. */
#define HALF_DIFFUSE 0.02f
/* A band of the treble counts as lost from the first of these drops to the second. */
#define FIRST_LOST_DB 15.0
#define ALL_LOST_DB 30.0
#define QUIET_OCTAVE 3e-5 /* relative to the mean power; so a noise floor is no treble */

enum {
    FIRST_QUEFRENCY = 6, /* in samples at 16 kHz */
    QUEFRENCY_PERIOD = 512,
    TOP_OCTAVE = 128,     /* in bins: from 4 kHz */
    FIRST_TREBLE_KHZ = 9, /* the middle of the band */
    ECHO_START = 64,      /* in bins: below 2 kHz a voice's harmonics hide the ripple of an echo */
};

/* The planes start with those of the body that say nothing of direction. */
static const BqPlane kept[] = {BQ_PLANE_LEVEL, BQ_PLANE_CONTRAST, BQ_PLANE_PEAKINESS,
                               BQ_PLANE_INCOHERENCE};
enum {
    FLUX = sizeof kept / sizeof *kept,
    SIDE,
    CANCELED,
};

typedef struct Ears {
    BqComplex left, right;
} Ears;

/* Equalization and cancellation: the gains under which a still source is equal in both ears. */
typedef struct Equalizer {
    float left;
    BqComplex right;
} Equalizer;

static Ears scaled_bin(const BqAnalysis *analysis, int frame, int bin)
{
    const BqComplex *ears = analysis->spectra[frame][bin];
    float gain = sqrtf(analysis->scale);
    return (Ears){{gain * ears[0].re, gain * ears[0].im}, {gain * ears[1].re, gain * ears[1].im}};
}

static float total_power(Ears ears)
{
    return bq_power_of(ears.left) + bq_power_of(ears.right);
}

static Equalizer equalize(const BqAnalysis *analysis, int bin)
{
    float total = BQ_POWER_FLOOR * (float)analysis->frames, right = 0, re = 0, im = 0;
    for (int frame = 0; frame < analysis->frames; frame++) {
        Ears ears = scaled_bin(analysis, frame, bin);
        total += total_power(ears);
        right += bq_power_of(ears.right);
        re += ears.left.re * ears.right.re + ears.left.im * ears.right.im;
        im += ears.left.im * ears.right.re - ears.left.re * ears.right.im;
    }
    return (Equalizer){right / total, {re / total, im / total}};
}

/* The power that the still source does not explain. */
static float cancel(Ears ears, Equalizer gains)
{
    BqComplex r = ears.right, g = gains.right;
    BqComplex rest = {gains.left * ears.left.re - (r.re * g.re - r.im * g.im),
                      gains.left * ears.left.im - (r.re * g.im + r.im * g.re)};
    return bq_power_of(rest) / (gains.left * gains.left + bq_power_of(g) + (float)BQ_NO_POWER);
}

/* Returns the power that is left after cancellation. */
static float describe_band(BqDetails *details, const BqAnalysis *analysis, int band, int first_bin)
{
    int width = bq_planes_band_width(band);
    struct {
        float power, flux, side, canceled;
    } sums[BQ_EXCERPT_FRAMES] = {0};

    for (int bin = first_bin; bin < first_bin + width; bin++) {
        Equalizer gains = equalize(analysis, bin);
        float last = 0;
        for (int frame = 0; frame < analysis->frames; frame++) {
            Ears ears = scaled_bin(analysis, frame, bin);
            float power = total_power(ears) + 2 * BQ_POWER_FLOOR, level = logf(power);
            sums[frame].power += power;
            sums[frame].flux += frame ? fabsf(level - last) : 0;
            sums[frame].side += bq_power_of(
                (BqComplex){ears.left.re - ears.right.re, ears.left.im - ears.right.im});
            sums[frame].canceled += cancel(ears, gains);
            last = level;
        }
    }
    float canceled = 0;
    for (int frame = 0; frame < analysis->frames; frame++) {
        float *values = details->planes[frame][band], power = sums[frame].power;
        for (int i = 0; i < FLUX; i++)
            values[i] = analysis->planes[frame][band][kept[i]];
        values[FLUX] = sums[frame].flux / (float)width - 1;
        values[SIDE] = 0.4f * logf(sums[frame].side / power + RATIO_FLOOR) + 1.5f;
        values[CANCELED] = 0.4f * logf(sums[frame].canceled / power + RATIO_FLOOR) + 1.5f;
        canceled += sums[frame].canceled;
    }
    return canceled;
}

/* The logarithm of each bin's power, as a mean in which loud frames count more, and a plain one. */
static void mean_log_spectra(const BqAnalysis *analysis, float levels[BQ_PLANE_BINS],
                             float plain[BQ_PLANE_BINS])
{
    float weights = 0;
    for (int frame = 0; frame < analysis->frames; frame++) {
        float powers[BQ_PLANE_BINS], mean = (float)BQ_NO_POWER;
        for (int bin = 0; bin < BQ_PLANE_BINS; bin++) {
            powers[bin] = total_power(scaled_bin(analysis, frame, bin)) / BQ_EARS;
            mean += powers[bin] / BQ_PLANE_BINS;
        }
        float weight = sqrtf(sqrtf(mean));
        weights += weight;
        for (int bin = 0; bin < BQ_PLANE_BINS; bin++) {
            float level = logf(powers[bin] + SUMMARY_FLOOR);
            levels[bin] += weight * level;
            plain[bin] += level / (float)analysis->frames;
        }
    }
    for (int bin = 0; bin < BQ_PLANE_BINS; bin++)
        levels[bin] /= weights;
}

/* Its positive part, from the spectrum's slopes. Returns its largest value. */
static float find_cepstrum(const float levels[BQ_PLANE_BINS], float cepstrum[BQ_QUEFRENCIES])
{
    float slopes[BQ_PLANE_BINS - 1], largest = 0;
    for (int bin = ECHO_START; bin < BQ_PLANE_BINS - 1; bin++)
        slopes[bin] = tanhf(levels[bin + 1] - levels[bin]);
    for (int i = 0; i < BQ_QUEFRENCIES; i++) {
        float turn = (float)(2 * M_PI * (FIRST_QUEFRENCY + i) / QUEFRENCY_PERIOD), sum = 0;
        for (int bin = ECHO_START; bin < BQ_PLANE_BINS - 1; bin++)
            sum -= slopes[bin] * sinf(((float)bin + 1.5f) * turn);
        cepstrum[i] = fmaxf(sum / BQ_PLANE_BINS, 0);
        largest = fmaxf(largest, cepstrum[i]);
    }
    return largest;
}

static void summarize(BqDetails *details, const BqAnalysis *analysis)
{
    float levels[BQ_PLANE_BINS] = {0}, plain[BQ_PLANE_BINS] = {0}, cepstrum[BQ_QUEFRENCIES];
    mean_log_spectra(analysis, levels, plain);
    float echo = find_cepstrum(plain, cepstrum) + ECHO_FLOOR;
    details->echo = 1.5f * logf(echo) + 5;

    float *summary = details->summary;
    for (int bin = 0; bin < BQ_PLANE_BINS; bin++)
        *summary++ = 0.2f * levels[bin] + 1;
    for (int i = 0; i < BQ_QUEFRENCIES; i++)
        *summary++ = 4 * powf(cepstrum[i] / echo, 3);
    for (int band = 0; band < BQ_TREBLE_BANDS; band++)
        *summary++ =
            0.3f * logf((float)(analysis->treble[band] * analysis->scale) + SUMMARY_FLOOR) + 3;
}

/* Each band of the treble against the octave below it; the lower bands count most. */
static float find_dullness(const BqAnalysis *analysis)
{
    double octave = 0, lost = 0, weights = 0;
    for (int frame = 0; frame < analysis->frames; frame++)
        for (int bin = TOP_OCTAVE; bin < BQ_PLANE_BINS; bin++)
            octave += total_power(scaled_bin(analysis, frame, bin));
    octave = octave / (analysis->frames * (BQ_PLANE_BINS - TOP_OCTAVE) * BQ_EARS) + QUIET_OCTAVE;
    for (int band = 0; band < BQ_TREBLE_BANDS; band++) {
        double drop = 10 * log10(octave / (analysis->treble[band] * analysis->scale + BQ_NO_POWER));
        double weight = pow(FIRST_TREBLE_KHZ + band, -3);
        lost += weight * fmin(fmax((drop - FIRST_LOST_DB) / (ALL_LOST_DB - FIRST_LOST_DB), 0), 1);
        weights += weight;
    }
    return (float)(lost / weights);
}

void bq_details_compute(BqDetails *details, const BqExcerpt *excerpt, const BqAnalysis *analysis)
{
    float share = 0, total = (float)(analysis->frames * BQ_PLANE_BINS * BQ_EARS);
    for (int band = 0, bin = 0; band < BQ_PLANE_BANDS; bin += bq_planes_band_width(band++))
        share += describe_band(details, analysis, band, bin) / total;
    details->diffuseness = share / (share + HALF_DIFFUSE);
    bq_amplitudes_compute(&details->amplitudes, excerpt, analysis);
    details->dullness = find_dullness(analysis);
    summarize(details, analysis);
}
