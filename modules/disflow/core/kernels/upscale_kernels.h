/* Bilinear upscaling: each source row is stretched once, then pairs of them are blended. */
#pragma once

#include "vec.h"

typedef struct stretch_taps {
    int first;
    vi index;
    vf share;
} stretch_taps;

DF_INLINE vf stretch_vector(const float *source, const stretch_taps *taps, float gain) {
    const vf left = (vf)vi_permute(vi_load(source + taps->first), taps->index);
    const vf right = (vf)vi_permute(vi_load(source + taps->first + 1), taps->index);
    /* The column after the last is never used, as it may hold anything. */
    return vf_select(vf_less(vf_set(0), taps->share), vf_lerp(left, right, taps->share), left) *
           gain;
}

DF_INLINE stretch_taps taps_at(const df_stretch *stretch, int x) {
    const vf position = vf_clamp(vf_from(vi_ramp() + x) * stretch->step + stretch->start, 0,
                                 (float)(stretch->source_width - 1));
    const vi whole = vi_truncate(position);
    return (stretch_taps){whole[0], whole - whole[0], position - vf_from(whole)};
}

DF_INLINE void stretch_at(const stretch_taps *taps, const float *first, const float *second,
                          float gain, int x, float *out) {
    const vf a = stretch_vector(first, taps, gain);
    if (second) {
        const vf b = stretch_vector(second, taps, gain);
        vf_store(out + 2 * x, vf_zip_low(a, b));
        vf_store(out + 2 * x + VF_COUNT, vf_zip_high(a, b));
    } else {
        vf_store(out + x, a);
    }
}

static void stretch_row(const df_stretch *stretch, const float *first, const float *second,
                        float *out) {
    const df_stretch local = *stretch;
    const int width = df_round_up(local.width, DF_BLOCK);
    /* Away from the borders, every vector has the same taps if it spans whole source pixels. */
    const int advance = (int)(VF_COUNT * local.step);
    for (int x = 0; x < width; x += VF_COUNT) {
        stretch_taps taps = taps_at(&local, x);
        stretch_at(&taps, first, second, local.gain, x, out);
        while (advance > 0 && x > 0 && x + VF_COUNT < width &&
               taps.first + 2 * advance + 1 < local.source_width) {
            taps.first += advance;
            x += VF_COUNT;
            stretch_at(&taps, first, second, local.gain, x, out);
        }
    }
}

DF_INLINE vf blend_at(const float *above, const float *below, float share, int at) {
    return vf_lerp(vf_load(above + at), vf_load(below + at), vf_set(share));
}

static void blend_rows(const float *above, const float *below, float share, int count, void *out) {
    /* The output is too large for the near caches, and stores alone fetch it too slowly. */
    enum { PREFETCH_BYTES = 2048 };
    char *bytes = out;
    if (count < VF_COUNT) {
        const vf values = blend_at(above, below, share, 0);
        memcpy(bytes, &values, (size_t)count * sizeof(float));
        return;
    }
    /* The first and last vectors overlap the others, which are aligned where floats can be. */
    const int last = count - VF_COUNT;
    vf_store(bytes, blend_at(above, below, share, 0));
    for (int i = VF_COUNT - (int)((uintptr_t)out / sizeof(float) % VF_COUNT); i < last;
         i += VF_COUNT) {
        char *to = bytes + (size_t)i * sizeof(float);
        prefetch_ahead(to, PREFETCH_BYTES);
        vf_store(to, blend_at(above, below, share, i));
    }
    vf_store(bytes + (size_t)last * sizeof(float), blend_at(above, below, share, last));
}
