/* What a row of patches takes from the patches around it. */
#pragma once

#include "search/evidence.h"

static void shade_row(const df_level *level, const df_patches *patches, int size, float *shade) {
    const int16_t *row =
        level->pixels + df_min(patches->y[0] + size / 2, level->height - 1) * level->stride - 1;
    for (int at = 0; at < patches->count; at += VF_COUNT) {
        const vi centre = vi_load(patches->x + at) + size / 2;
        const vi x =
            vi_select(vi_less(centre, vi_set(level->width)), centre, vi_set(level->width - 1));
        const vs rows = (vs)vi_gather_pairs(row, x) + (vs)vi_gather_pairs(row - level->stride, x);
        vf_store(shade + at, vf_from(pair_sums(rows)) * (0.25F / DF_GREY));
    }
}

/* A patch's precision is its Hessian over the square of its cost, to which these are added: grey
 * levels, and a share of its squared contrast. */
#define LEAST_PATCH_NOISE 0.55F
#define CONTRAST_NOISE 0.025F
#define ROBUSTNESS 0.7F /* of the precision, against a move that the patch speaks against */
/* A link between two patches is the first over the difference of their flow, in pixels, which
 * counts as at least the second. It is halved where they differ by the third, or by the fourth in
 * grey. */
#define LINK_STRENGTH 0.15F
#define LEAST_DIFFERENCE 0.07F
#define PARTING_DIFFERENCE 3.0F
#define PARTING_SHADE 6.5F

/* The links to a vector of patches, and what they pull towards. */
typedef struct pull {
    vf links, u, v;
} pull;

DF_INLINE void add_neighbour(const df_smoothing *row, int at, ptrdiff_t offset, vm exists,
                             pull *sum) {
    const vf u = vf_load(row->flow.u + at + offset), v = vf_load(row->flow.v + at + offset);
    const vf du = u - vf_load(row->flow.u + at), dv = v - vf_load(row->flow.v + at);
    const vf square = du * du + (dv * dv + LEAST_DIFFERENCE * LEAST_DIFFERENCE);
    const vf step = vf_abs(vf_load(row->shade + at + offset) - vf_load(row->shade + at));
    const vf weakness = square * (vf_reciprocal_sqrt(square) + 1 / PARTING_DIFFERENCE) *
                        (step * (1 / (PARTING_SHADE * LINK_STRENGTH)) + 1 / LINK_STRENGTH);
    const vf link = vf_keep(exists, vf_reciprocal(weakness));
    *sum = (pull){sum->links + link, sum->u + link * u, sum->v + link * v};
}

/* A step of Jacobi's method, on the sum of the patches' robust costs and of their links. */
static void smooth_patch_row(const df_smoothing *smoothing) {
    const df_smoothing row = *smoothing;
    for (int at = 0; at < row.count; at += VF_COUNT) {
        const vf measured_u = vf_load(row.measured.u + at),
                 measured_v = vf_load(row.measured.v + at);
        pull sum = {vf_set(0), vf_set(0), vf_set(0)};
        add_neighbour(&row, at, -1, vi_less(vi_set(-at), vi_ramp()), &sum);
        add_neighbour(&row, at, 1, vm_first(row.count - 1 - at), &sum);
        add_neighbour(&row, at, row.above, vm_first(row.above ? VF_COUNT : 0), &sum);
        add_neighbour(&row, at, row.below, vm_first(row.below ? VF_COUNT : 0), &sum);
        vf xx = vf_load(row.evidence.xx + at), xy = vf_load(row.evidence.xy + at),
           yy = vf_load(row.evidence.yy + at);
        const vf cost = vf_load(row.evidence.cost + at) + LEAST_PATCH_NOISE;
        const vf noise = cost * cost + (xx + yy) * CONTRAST_NOISE;
        const vf du = vf_load(row.flow.u + at) - measured_u,
                 dv = vf_load(row.flow.v + at) - measured_v;
        const vf rise = vf_abs(xx * du * du + 2 * xy * du * dv + yy * dv * dv);
        const vf precision = vf_reciprocal_sqrt(noise * (noise + rise * ROBUSTNESS));
        const vf diagonal = sum.links + (xx + yy) * precision * 1e-4F + DF_TINY;
        xx = xx * precision + diagonal;
        xy = xy * precision;
        yy = yy * precision + diagonal;
        const vf pull_u = sum.u - sum.links * measured_u, pull_v = sum.v - sum.links * measured_v;
        const vf scale = 1.0F / (xx * yy - xy * xy);
        vf_store(row.u + at, measured_u + (yy * pull_u - xy * pull_v) * scale);
        vf_store(row.v + at, measured_v + (xx * pull_v - xy * pull_u) * scale);
    }
}
