/* Runs a kernel of each instruction set against its scalar twin, on the same seeded input, at
 * widths below, at and above the vector widths. */
#pragma once

#include "rig.h"

enum { HEIGHT = 21, MAX_VALUES = 1 << 16 };

/* What a kernel produced, in an order that does not depend on the instruction set. */
typedef struct record {
    float values[MAX_VALUES];
    int count;
} record;

void note(record *out, float value);
void note_plane(record *out, const float *plane, const df_flow *shape);
uint8_t *seeded_bytes(size_t count, bool at_end);

typedef void (*producer)(const df_kernels *kernels, int width, int variant, record *out);

/* Values may differ by tolerance * (1 + size). Where a choice can tip, a share of each width's may
 * differ by up to `tipped` times that much. */
void compare(producer produce, int variants, float tolerance, float tipping_share, float tipped);

/* Calls it once for each vector set that this CPU runs. Returns the exit code. */
int check_each_set(void (*run_all)(void));
