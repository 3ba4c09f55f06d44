/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "metrics/learned/weights.h"

#include "base/error.h"
#include "metrics/learned/weights_file.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the weights are used in place");

enum {
    NAME_SIZE = 32
};

typedef struct Header {
    char magic[4];
    uint32_t version, matrices;
} Header;

typedef struct Entry {
    char name[NAME_SIZE];
    uint32_t rows, columns;
} Entry;

__asm__(".pushsection .rodata\n"
        ".balign 64\n"
        ".globl bq_weights_start\n"
        ".hidden bq_weights_start\n"
        "bq_weights_start:\n"
        ".incbin \"" BQ_WEIGHTS_PATH "\"\n"
        ".popsection\n");
extern const unsigned char bq_weights_start[] __attribute__((visibility("hidden")));

BqWeights bq_weights_built_in(void)
{
    return (BqWeights){bq_weights_start, BQ_WEIGHTS_SIZE};
}

/* Copies the next `size` bytes out of `rest`, if it has them. */
static bool take(BqWeights *rest, void *target, size_t size)
{
    if (rest->size < size)
        return false;
    memcpy(target, rest->bytes, size);
    rest->bytes += size;
    rest->size -= size;
    return true;
}

int bq_weights_version(const BqWeights *weights)
{
    BqWeights rest = *weights;
    Header header;
    bool known = take(&rest, &header, sizeof header) &&
                 memcmp(header.magic, "BQLW", sizeof header.magic) == 0 &&
                 header.version <= BQ_WEIGHTS_WITH_GRADER;
    return known ? (int)header.version : 0;
}

BinaqualStatus bq_weights_find(const BqWeights *weights, const char *name, BqMatrix *matrix,
                               BinaqualError *error)
{
    BqWeights rest = *weights;
    Header header;
    if (!bq_weights_version(weights) || !take(&rest, &header, sizeof header))
        return bq_fail(error, BINAQUAL_ERROR_FILE,
                       "the learned metric's weights are not a weights file of version 1 or 2");

    Entry entry;
    for (uint32_t i = 0; i < header.matrices && take(&rest, &entry, sizeof entry); i++) {
        uint64_t count = (uint64_t)entry.rows * entry.columns;
        if (count > rest.size / sizeof(float))
            break;
        if (strncmp(entry.name, name, NAME_SIZE) == 0 && entry.rows == (uint32_t)matrix->rows &&
            entry.columns == (uint32_t)matrix->columns) {
            matrix->values = (const float *)rest.bytes;
            return BINAQUAL_OK;
        }
        rest.bytes += count * sizeof(float);
        rest.size -= count * sizeof(float);
    }
    return bq_fail(error, BINAQUAL_ERROR_FILE,
                   "the learned metric's weights lack the %d by %d matrix %s", matrix->rows,
                   matrix->columns, name);
}
