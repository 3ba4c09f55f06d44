/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Real transforms by FFTW, whose results are the same in every run on one machine. */
#ifndef BQ_FFT_H
#define BQ_FFT_H

#include <stddef.h>

typedef struct BqComplex {
    float re, im;
} BqComplex;

static inline float bq_power_of(BqComplex bin)
{
    return bin.re * bin.re + bin.im * bin.im;
}

typedef struct BqFft BqFft;

/* Zeroed and aligned to 64 bytes, as the transforms need their arrays. Release with free(). */
void *bq_aligned_calloc(size_t count, size_t size);

/* Multiples of 64 are the fastest sizes. Safe to call from any thread. Returns NULL without memory.
 */
BqFft *bq_fft_new(int size);
void bq_fft_free(BqFft *fft);

/* Between `size` samples and `size / 2 + 1` bins, unscaled. Threads may share a BqFft. The forward
 * transform keeps its input; the inverse one destroys it. */
void bq_fft_forward(const BqFft *fft, const float *samples, BqComplex *bins);
void bq_fft_inverse(const BqFft *fft, BqComplex *bins, float *samples);

/* The forward transform without its last step: the complex transform of the `size / 2` pairs of
 * samples. A kernel that needs only some bins finishes it with the twiddle factors. Only for
 * multiples of 64. */
void bq_fft_packed(const BqFft *fft, const float *samples, BqComplex *packed);

/* -i * exp(-2 * pi * i * k / size), for k from 1 to `size / 2`. */
typedef struct BqTwiddles {
    const float *re, *im;
} BqTwiddles;

BqTwiddles bq_fft_twiddles(const BqFft *fft);

#endif
