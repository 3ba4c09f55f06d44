/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The factors and offsets here bring each value to about zero mean and unit spread. */
#include "metrics/learned/amplitudes.h"

#include <math.h>

#define AMPLITUDE_FLOOR 1e-3 /* relative to the excerpt's RMS */
#define MAX_FILL 0.999
#define OVERLOAD_FLOOR 1e-4

enum {
    CELLS = 1024 /* evenly spaced in the square root of the amplitude */
};

/* The means of the first, second and fourth power of the samples' size, and the largest size. */
typedef struct Moments {
    double first, second, fourth, peak;
} Moments;

/* The samples of the first of a step's two frames, in one ear. */
typedef struct Step {
    const float *ring;
    int start, ring_length, count;
} Step;

static Step step_of(const BqExcerpt *excerpt, const BqAnalysis *analysis, int step, int ear)
{
    int start = (excerpt->start + analysis->starts[2 * step]) % excerpt->length;
    return (Step){excerpt->ears[ear], start, excerpt->length, analysis->frame_size};
}

static double size_at(Step step, int i)
{
    int index = step.start + i;
    return fabsf(step.ring[index < step.ring_length ? index : index - step.ring_length]);
}

static Moments measure(Step step, double gain, double least)
{
    Moments sums = {0};
    for (int i = 0; i < step.count; i++) {
        double size = size_at(step, i) * gain + least, square = size * size;
        sums.first += size;
        sums.second += square;
        sums.fourth += square * square;
        sums.peak = size > sums.peak ? size : sums.peak;
    }
    return (Moments){sums.first / step.count, sums.second / step.count, sums.fourth / step.count,
                     sums.peak};
}

static void describe_step(float values[BQ_MOMENTS], Moments left, Moments right, double highest)
{
    double level = log((left.second + right.second) / 2) / 2, peak = fmax(left.peak, right.peak);
    values[0] = (float)(8 * (level - log((left.first + right.first) / 2)) - 2);
    values[1] = (float)(6 * (log((left.fourth + right.fourth) / 2) / 4 - level) - 2);
    values[2] = (float)(2 * (log(peak) - level) - 2);
    values[3] = (float)(0.5 * level + 0.5);
    values[4] = (float)(2 * pow(peak / highest, 4));
}

/* Nearly the power of Gaussian noise that has the power `fill` once it is clipped at 1. */
static double unclipped(double fill)
{
    fill = fmin(fill, MAX_FILL);
    return fill * pow((1 - 0.47 * fill) / (1 - fill), 2);
}

static void mark_cells(Step step, double peak, bool taken[CELLS + 1])
{
    for (int i = 0; i < step.count; i++)
        taken[(int)(sqrtf(fminf((float)(size_at(step, i) / peak), 1)) * CELLS + 0.5f)] = true;
}

/* The width of the gap in which a point of the scale lies, on average. */
static double mean_gap(const bool taken[CELLS + 1])
{
    double sum = 0;
    for (int cell = 1, last = 0; cell <= CELLS; cell++)
        if (taken[cell] || cell == CELLS) {
            sum += (cell - last) * (cell - last);
            last = cell;
        }
    return sum / CELLS / CELLS;
}

void bq_amplitudes_compute(BqAmplitudes *amplitudes, const BqExcerpt *excerpt,
                           const BqAnalysis *analysis)
{
    int steps = analysis->frames / 2;
    double powers[BQ_STEPS][BQ_EARS], power = BQ_NO_POWER, peak = 0;
    for (int step = 0; step < steps; step++)
        for (int ear = 0; ear < BQ_EARS; ear++) {
            Moments plain = measure(step_of(excerpt, analysis, step, ear), 1, 0);
            powers[step][ear] = plain.second;
            power += plain.second / (BQ_EARS * steps);
            peak = fmax(peak, plain.peak);
        }

    double gain = 1 / sqrt(power), full = peak + BQ_NO_POWER, overload = OVERLOAD_FLOOR;
    bool taken[CELLS + 1] = {0};
    for (int step = 0; step < steps; step++) {
        Moments ears[BQ_EARS];
        for (int ear = 0; ear < BQ_EARS; ear++) {
            Step samples = step_of(excerpt, analysis, step, ear);
            ears[ear] = measure(samples, gain, AMPLITUDE_FLOOR);
            overload += unclipped(powers[step][ear] / (full * full)) / (BQ_EARS * steps);
            mark_cells(samples, full, taken);
        }
        describe_step(amplitudes->moments[step], ears[0], ears[1], peak * gain + AMPLITUDE_FLOOR);
    }
    amplitudes->overload = (float)(0.5 * log(overload) + 1);
    amplitudes->coarseness = (float)(0.8 * log(mean_gap(taken)) + 4);
}
