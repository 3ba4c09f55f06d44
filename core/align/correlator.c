/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "align/correlator.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/kernels.h"

enum {
    SIZE = 65536,
    BINS = SIZE / 2 + 1,
    USED_BINS = SIZE / BQ_FFT_SIZE * BQ_BINS, /* the band that the metric scores */
    TAPER = BQ_PROBE_MARGIN - 1,
    POSITIONS_PER_BLOCK = SIZE - BQ_PROBE - 2 * TAPER,
    COARSE = 8,
    COARSE_SIZE = SIZE / COARSE,
    COARSE_BINS = COARSE_SIZE / 2 + 1,
    LOW_BINS = SIZE / 24, /* up to 2 kHz */
    SHORTEST_PERIOD = 16,
    TONE_BINS = 100, /* about five tones' worth */
    LEVELING_STEP = 256,
    WHITENING_BINS = 256,
    SCAN_STRETCH = 64,
    STRONGEST = BQ_MAX_PEAKS - 2,
};

/* Tones are all there is if what lies outside their bins is this weak. */
#define TONAL_REST 1e-4
/* A signal repeats itself if what differs a period later is this weak. */
#define PERIODIC_REST 1e-3
/* What is not raised to the level of the rest: moments below this share of the mean power, bins
 * below this share of the mean magnitude, and bins below this share of their band's mean power. */
#define LEVELING_FLOOR 1e-4f
#define WHITENING_FLOOR 1e-5f
#define GAP_SHARE 0.1f
/* In standard deviations of the correlation. Noise reaches about 5 over a few seconds of lags. */
#define SIGNIFICANT 6.0f
/* A peak of this share of the strongest may be a tie with it. */
#define STRONG_SHARE 0.5f
/* Samples agree at this correlation, after a pre-emphasis: any two bass notes are much alike. */
#define AGREEMENT 0.5
#define EMPHASIS 0.9f

typedef struct Peak {
    int64_t position;
    float height; /* 0 for none */
} Peak;

typedef struct Peaks {
    Peak strongest[STRONGEST]; /* in falling order */
    Peak nearest;              /* to `preferred`, of those that may tie with the strongest */
    int64_t preferred;
} Peaks;

struct BqCorrelator {
    _Alignas(64) float samples[SIZE + 16];
    _Alignas(64) BqComplex spectrum[BINS];
    _Alignas(64) BqComplex probe_spectrum[BINS];
    _Alignas(64) BqComplex low_spectrum[COARSE_BINS];
    float probe[BQ_PROBE + 1]; /* from one sample before its start */
    float taper[TAPER];
    BqFft *fft, *coarse_fft;
    int channels;
    bool probe_transformed;
};

BqCorrelator *bq_correlator_new(int channels)
{
    BqCorrelator *correlator = bq_aligned_calloc(1, sizeof *correlator);

    if (!correlator)
        return NULL;
    correlator->channels = channels;
    correlator->fft = bq_fft_new(SIZE);
    correlator->coarse_fft = bq_fft_new(COARSE_SIZE);
    if (!correlator->fft || !correlator->coarse_fft) {
        bq_correlator_free(correlator);
        return NULL;
    }
    for (int i = 0; i < TAPER; i++)
        correlator->taper[i] = (float)(0.5 - 0.5 * cos(M_PI * (i + 0.5) / TAPER));
    return correlator;
}

void bq_correlator_free(BqCorrelator *correlator)
{
    if (!correlator)
        return;
    bq_fft_free(correlator->fft);
    bq_fft_free(correlator->coarse_fft);
    free(correlator);
}

static float energy_of(const float *samples, int count)
{
    return bq_kernels()->dot(samples, samples, count);
}

int bq_correlator_set_probe(BqCorrelator *correlator, const BqStore *store, int64_t start,
                            bool runner_up)
{
    int best[2] = {-1, -1};
    float energies[2] = {0};

    for (int c = 0; c < correlator->channels; c++) {
        bq_store_read(store, c, start, BQ_PROBE, correlator->probe);

        float energy = energy_of(correlator->probe, BQ_PROBE);
        int rank = energy > energies[0] ? 0 : 1;

        if (rank == 0) {
            best[1] = best[0];
            energies[1] = energies[0];
        }
        if (energy > energies[rank]) {
            best[rank] = c;
            energies[rank] = energy;
        }
    }

    int channel = runner_up && best[1] >= 0 ? best[1] : best[0];

    if (channel >= 0)
        bq_store_read(store, channel, start - 1, BQ_PROBE + 1, correlator->probe);
    correlator->probe_transformed = false;
    return channel;
}

static bool is_tonal(BqCorrelator *correlator)
{
    double turn = 2 * cos(M_PI / BQ_PROBE), sine = 0, previous = -sin(M_PI / BQ_PROBE), total = 0;

    for (int i = 0; i < BQ_PROBE; i++) {
        double next = turn * sine - previous;

        correlator->samples[i] = (float)(sine * sine / BQ_PROBE) * correlator->probe[i + 1];
        previous = sine;
        sine = next;
    }
    memset(correlator->samples + BQ_PROBE, 0, (SIZE - BQ_PROBE) * sizeof(float));
    bq_fft_forward(correlator->fft, correlator->samples, correlator->spectrum);

    float *powers = correlator->samples;

    for (int k = 0; k < BINS; k++) {
        powers[k] = bq_power_of(correlator->spectrum[k]);
        total += powers[k];
    }

    double loud = total * TONAL_REST / 10, rest = 0;
    int loud_bins = 0;

    for (int k = 0; k < BINS; k++) {
        loud_bins += powers[k] > loud;
        rest += powers[k] > loud ? 0 : powers[k];
    }
    return loud_bins <= TONE_BINS && rest < 2 * total * TONAL_REST;
}

/* Evens out the level over time, so that one loud attack does not drown the notes around it. */
static bool level(float *samples, int count)
{
    float energy = energy_of(samples, count);
    float quiet = LEVELING_FLOOR * energy / (float)count * LEVELING_STEP, gain = 0;

    if (!(energy > 0))
        return false;
    for (int start = 0; start < count; start += LEVELING_STEP) {
        int length = MIN(count - start, LEVELING_STEP);
        int ahead = MIN(count - start, 2 * LEVELING_STEP);
        float next = 1 / sqrtf(energy_of(samples + start, ahead) + quiet + FLT_MIN);
        float first = start ? gain : next, slope = (next - first) / LEVELING_STEP;

        for (int i = 0; i < length; i++)
            samples[start + i] *= first + slope * (float)i;
        gain = next;
    }
    return true;
}

/* Levels the strong bins of a band, but leaves the gaps between partials low. Raising those too
 * would erase what is periodic, and with it the ties that must be seen. `scale` brings the mean
 * magnitude of the spectrum near 1. */
static void whiten_band(BqComplex *bins, float scale)
{
    float powers[WHITENING_BINS], sum = 0;

#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < WHITENING_BINS; k++) {
        float re = bins[k].re * scale, im = bins[k].im * scale;

        powers[k] = re * re + im * im;
        sum += powers[k];
    }

    float gap = GAP_SHARE * sum / WHITENING_BINS + WHITENING_FLOOR * WHITENING_FLOOR;

    for (int k = 0; k < WHITENING_BINS; k++) {
        float gain = scale / sqrtf(powers[k] + gap);

        bins[k] = (BqComplex){bins[k].re * gain, bins[k].im * gain};
    }
}

static bool whiten(BqComplex *spectrum)
{
    float sum = 0;

#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < USED_BINS; k++)
        sum += fabsf(spectrum[k].re) + fabsf(spectrum[k].im);
    if (!(sum > (float)USED_BINS * FLT_MIN))
        return false;
    for (int k = 0; k < USED_BINS; k += WHITENING_BINS)
        whiten_band(spectrum + k, (float)USED_BINS / sum);
    return true;
}

/* Turns `count` + 1 samples into `count` differences with soft ends, and transforms them. Both keep
 * the strong low frequencies of music from leaking over the weak high ones, which tell the most
 * about a delay. Returns false for silence. */
static bool transform(BqCorrelator *correlator, int count, BqComplex *spectrum)
{
    float *samples = correlator->samples;

    for (int i = 0; i < count; i++)
        samples[i] = samples[i + 1] - samples[i];

    if (!level(samples, count))
        return false;
    for (int i = 0; i < TAPER; i++) {
        samples[i] *= correlator->taper[i];
        samples[count - 1 - i] *= correlator->taper[i];
    }

    memset(samples + count, 0, (SIZE - count) * sizeof(float));
    bq_fft_forward(correlator->fft, samples, spectrum);

    return whiten(spectrum);
}

/* Leaves the correlation with the probe in `samples`, and its low band in `low_spectrum`. */
static void correlate(BqCorrelator *correlator)
{
    for (int k = 0; k < USED_BINS; k++) {
        BqComplex a = correlator->spectrum[k], b = correlator->probe_spectrum[k];

        correlator->spectrum[k] = (BqComplex){a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
    }
    memcpy(correlator->low_spectrum, correlator->spectrum, LOW_BINS * sizeof(BqComplex));
    memset(correlator->spectrum + USED_BINS, 0, (BINS - USED_BINS) * sizeof(BqComplex));
    bq_fft_inverse(correlator->fft, correlator->spectrum, correlator->samples);
}

static bool transform_probe(BqCorrelator *correlator)
{
    if (!correlator->probe_transformed) {
        memcpy(correlator->samples, correlator->probe, sizeof correlator->probe);
        correlator->probe_transformed = transform(correlator, BQ_PROBE, correlator->probe_spectrum);
    }
    return correlator->probe_transformed;
}

static bool is_periodic(BqCorrelator *correlator)
{
    if (!transform_probe(correlator))
        return false;
    memcpy(correlator->spectrum, correlator->probe_spectrum, USED_BINS * sizeof(BqComplex));
    correlate(correlator);

    int period = SHORTEST_PERIOD;
    float highest = 0;

    for (int i = period; i < BQ_PROBE / 2; i++)
        if (correlator->samples[i] > highest) {
            highest = correlator->samples[i];
            period = i;
        }

    const float *probe = correlator->probe + 1;
    float change = 0, error = 0;

#pragma omp simd reduction(+ : change, error)
    for (int i = 1; i < BQ_PROBE - period; i++) {
        float step = probe[i] - probe[i - 1], later = probe[i + period] - probe[i + period - 1];

        change += step * step;
        error += (later - step) * (later - step);
    }
    return error < PERIODIC_REST * change;
}

bool bq_correlator_probe_is_ambiguous(BqCorrelator *correlator)
{
    return is_tonal(correlator) || is_periodic(correlator);
}

static void add_peak(Peaks *peaks, Peak peak)
{
    Peak *list = peaks->strongest;
    int at = 0;

    while (at < STRONGEST - 1 &&
           !(list[at].height > 0 && llabs(list[at].position - peak.position) < BQ_SAME_PEAK))
        at++;
    if (peak.height > list[at].height) {
        for (; at > 0 && peak.height > list[at - 1].height; at--)
            list[at] = list[at - 1];
        list[at] = peak;
    }

    float strong = STRONG_SHARE * list[0].height;
    int64_t distance = llabs(peak.position - peaks->preferred);

    if (peak.height >= strong && (peaks->nearest.height < strong ||
                                  distance < llabs(peaks->nearest.position - peaks->preferred)))
        peaks->nearest = peak;
}

static bool any_above(const float *values, float threshold)
{
    int any = 0;

#pragma omp simd reduction(| : any)
    for (int i = 0; i < SCAN_STRETCH; i++)
        any |= fabsf(values[i]) > threshold;
    return any;
}

/* Adds the peaks in [begin, end), of either sign, that stand out from all `size` values. Value `i`
 * belongs to position `origin + i * step`. The values beside the range are read too. */
static void scan_peaks(Peaks *peaks, const float *values, int size, int begin, int end,
                       int64_t origin, int step)
{
    float threshold = SIGNIFICANT * sqrtf(energy_of(values, size) / (float)size);

    for (int i = begin; i < end; i++) {
        while ((i - begin) % SCAN_STRETCH == 0 && i + SCAN_STRETCH < end &&
               !any_above(values + i, threshold))
            i += SCAN_STRETCH;

        float height = fabsf(values[i]);

        if (height > threshold && height >= fabsf(values[i - 1]) && height >= fabsf(values[i + 1]))
            add_peak(peaks, (Peak){origin + (int64_t)i * step, height});
    }
}

int bq_correlator_find(BqCorrelator *correlator, const BqStore *target, int channel, int64_t first,
                       int64_t last, int64_t preferred, int64_t found[BQ_MAX_PEAKS], int64_t *cost)
{
    Peaks peaks = {.preferred = preferred}, low_peaks = peaks;
    float *samples = correlator->samples;
    int peak_count = 0;

    if (!transform_probe(correlator))
        return 0;
    for (int64_t start = first; start <= last; start += POSITIONS_PER_BLOCK) {
        int count = (int)MIN(last - start + 1, POSITIONS_PER_BLOCK);
        int length = count + BQ_PROBE + 2 * TAPER;

        bq_store_read(target, channel, start - TAPER - 1, length + 1, samples);
        if (!transform(correlator, length, correlator->spectrum))
            continue;
        correlate(correlator);
        scan_peaks(&peaks, samples, SIZE, TAPER, TAPER + count, start - TAPER, 1);
        /* The same from the low band alone. Whitening raises a low-pass filter's stop band, which
         * matches at the ends of the filter's response and can crowd out the true peak. */
        memset(correlator->low_spectrum + LOW_BINS, 0,
               (COARSE_BINS - LOW_BINS) * sizeof(BqComplex));
        bq_fft_inverse(correlator->coarse_fft, correlator->low_spectrum, samples);
        scan_peaks(&low_peaks, samples, COARSE_SIZE, TAPER / COARSE + 1,
                   (TAPER + count - 1) / COARSE + 1, start - TAPER, COARSE);
        *cost += count;
    }
    if (peaks.nearest.height > 0)
        found[peak_count++] = peaks.nearest.position;
    for (int i = 0; i < STRONGEST && peaks.strongest[i].height > 0; i++)
        found[peak_count++] = peaks.strongest[i].position;
    if (low_peaks.strongest[0].height > 0)
        found[peak_count++] = low_peaks.strongest[0].position;
    return peak_count;
}

bool bq_samples_agree(const BqSupply *supply, int channels, int64_t index, double lag)
{
    float ref[BQ_HOP + 1], test[BQ_HOP + 1];
    int start, end;

    bq_supply_shared(supply, index, lag, &start, &end);
    for (int c = 0; c < channels; c++) {
        float product = 0, ref_energy = 0, test_energy = 0;

        for (int offset = start; offset + BQ_HOP < end; offset += BQ_HOP) {
            int64_t at = index * BQ_WINDOW + offset;

            bq_store_read(supply->stores[BINAQUAL_REF], c, at, BQ_HOP + 1, ref);
            bq_store_read(supply->stores[BINAQUAL_TEST], c, at + llround(lag), BQ_HOP + 1, test);
#pragma omp simd reduction(+ : product, ref_energy, test_energy)
            for (int i = 0; i < BQ_HOP; i++) {
                float x = ref[i + 1] - EMPHASIS * ref[i], y = test[i + 1] - EMPHASIS * test[i];

                product += x * y;
                ref_energy += x * x;
                test_energy += y * y;
            }
        }
        if (fabsf(product) > AGREEMENT * sqrt((double)ref_energy * test_energy))
            return true;
    }
    return false;
}
