/* SPDX-License-Identifier: Apache-2.0 */
/* Telling a sensor's stuck pixels. */
#pragma once

#include "simd/vec.h"

/* In grey levels: by how much a speck stands out from all four neighbours, how much a stuck pixel
 * changes at most, and how much the neighbours' mean changes at least where the scene has moved. */
enum { SPECK_CONTRAST = 16, MOST_STUCK_CHANGE = 4, LEAST_SCENE_CHANGE = 3 };

typedef struct surroundings {
    vs centre, mean;
    vs is_speck; /* all bits set */
} surroundings;

DF_INLINE surroundings surroundings_at(const int16_t *const rows[3], int x) {
    const vs centre = vs_load(rows[1] + x);
    const vs left = vs_load(rows[1] + x - 1), right = vs_load(rows[1] + x + 1);
    const vs above = vs_load(rows[0] + x), below = vs_load(rows[2] + x);
    const vs over =
        vs_min(vs_min(centre - left, centre - right), vs_min(centre - above, centre - below));
    const vs under =
        vs_min(vs_min(left - centre, right - centre), vs_min(above - centre, below - centre));
    const vs stands_out = (over > SPECK_CONTRAST * DF_GREY) | (under > SPECK_CONTRAST * DF_GREY);
    return (surroundings){centre, ((left + right) >> 2) + ((above + below) >> 2),
                          stands_out & data_mask(centre & left & right & above & below)};
}

static void find_stuck_pixels(const int16_t *const first[3], const int16_t *const second[3],
                              int width, uint32_t *bits, df_speck_counts *counts) {
    vi specks = {0};
    for (int x = 0; x < width; x += VS_COUNT) {
        const surroundings before = surroundings_at(first, x);
        if (!vm_bits(vi_less(pair_sums(before.is_speck), vi_set(0)))) {
            continue;
        }
        const surroundings after = surroundings_at(second, x);
        const vs stays = before.is_speck & after.is_speck &
                         (vs_abs(after.centre - before.centre) <= MOST_STUCK_CHANGE * DF_GREY);
        specks -= pair_sums(before.is_speck);
        if (vm_bits(vi_less(pair_sums(stays), vi_set(0)))) {
            const vs scene_moves = vs_abs(after.mean - before.mean) > LEAST_SCENE_CHANGE * DF_GREY;
            for (int i = 0; i < VS_COUNT; i++) {
                bits[(x + i) / 32] |= (uint32_t)(stays[i] & 1) << (x + i) % 32;
                counts->stuck += stays[i] & scene_moves[i] & 1;
            }
        }
    }
    counts->specks += (int)vf_total(vf_from(specks));
}
