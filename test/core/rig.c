#include "rig.h"

#include <stdlib.h>
#include <string.h>

#include "simd/kernels.h"

static rig current;

df_method rig_method(void) {
    df_settings settings;
    df_load_preset(DISFLOW_PRESET_PAPER_2, false, &settings, NULL);
    df_method method = df_resolve(&settings);
    method.finest_scale = method.coarsest_scale = 0;
    return method;
}

void close_rig(void) {
    disflow_destroy(current.call.context);
    current.call.context = NULL;
}

rig *open_rig(const df_kernels *kernels, df_method method, int width, int height, bool stereo) {
    close_rig();
    disflow_context *context = NULL;
    const int channels = method.use_color ? 3 : 1;
    current.images[0] = textured_image(width, height, channels, 0, 0);
    current.images[1] =
        textured_image(width, height, channels, stereo ? -1.3 : 1.3, stereo ? 0 : -0.6);
    if (disflow_create(DISFLOW_PRESET_FAST, &context, NULL) != DISFLOW_OK) {
        abort();
    }
    context->method = method;
    context->kernels = kernels;
    df_call *call = &current.call;
    if (df_plan_pair(context, &current.images[0], &current.images[1],
                     stereo ? DF_FOR_STEREO : DF_FOR_FLOW, call, NULL) != DISFLOW_OK) {
        abort();
    }
    call->pipeline.plan.directions = 2;
    if (df_prepare_pair(call, (df_source){&current.images[0], 1},
                        (df_source){&current.images[1], 1}, NULL) != DISFLOW_OK) {
        abort();
    }
    const int scale = call->job.finest;
    current.direction = &call->pipeline.directions[0];
    current.matching = df_level_matching(&call->job, &method, &context->pyramids[0].levels[scale],
                                         &context->pyramids[1].levels[scale], scale);
    for (int i = 0; i < 2; i++) {
        df_create_grid(&call->job, scale, &call->pipeline.directions[i].grid);
        df_shape_flows(&call->pipeline.directions[i].flows, current.matching.first);
    }
    return &current;
}

/* The same numbers for every rig, so that two instruction sets can be given the same input. */
static void fill(float *values, ptrdiff_t pitch, int columns, int rows, float centre, float spread,
                 uint32_t seed) {
    for (int i = 0; i < columns * rows; i++) {
        seed = seed * 1664525U + 1013904223U;
        values[i / columns * pitch + i % columns] =
            centre + spread * ((float)(seed >> 8) / (1 << 23) - 1);
    }
}

void scatter_flow(rig *test, float spread) {
    const bool stereo = test->call.job.stereo;
    for (int i = 0; i < 2; i++) {
        const df_grid *grid = &test->call.pipeline.directions[i].grid;
        const df_flow *flow = &test->call.pipeline.directions[i].flows.current;
        const float u = (stereo ? -1.3F : 1.3F) * (i ? -1.0F : 1.0F);
        const float v = stereo ? 0 : i ? 0.6F : -0.6F;
        const int columns = df_round_up(flow->width, DF_BLOCK);
        const uint32_t seed = 4 * (uint32_t)i;
        fill(grid->flow.u, grid->pitch, grid->columns + DF_GRID_MARGIN, grid->rows, u, spread,
             seed + 1);
        fill(grid->flow.v, grid->pitch, grid->columns + DF_GRID_MARGIN, grid->rows, v,
             stereo ? 0 : spread, seed + 2);
        for (int row = 0; row < grid->rows; row++) {
            df_extend_row(grid, grid->flow, row);
        }
        const df_evidence evidence = grid->evidence;
        const int patches = df_round_up(grid->columns, 16);
        fill(evidence.cost, grid->pitch, patches, grid->rows, 4, 3.9F, seed + 11);
        fill(evidence.xx, grid->pitch, patches, grid->rows, 110, 100, seed + 12);
        fill(evidence.xy, grid->pitch, patches, grid->rows, 0, 9, seed + 13);
        fill(evidence.yy, grid->pitch, patches, grid->rows, 60, 50, seed + 14);
        fill(flow->u, flow->stride, columns, flow->height, u, spread, seed + 3);
        fill(flow->v, flow->stride, columns, flow->height, v, stereo ? 0 : spread, seed + 4);
    }
}

void vote(rig *test, df_vote_kind kind, bool moves_only_unseen) {
    df_vote_inputs inputs = {.weights = df_fitted_votes,
                             .kind = kind == DF_SECOND_VOTE ? DF_FINE_VOTE : kind,
                             .frames = &test->matching,
                             .moves_only_unseen = moves_only_unseen};
    const df_grid *grid = &test->direction->grid;
    const size_t bytes = (size_t)(grid->rows * grid->pitch - DF_GRID_MARGIN) * sizeof(float);
    memcpy(grid->start.u, grid->flow.u, bytes);
    memcpy(grid->start.v, grid->flow.v, bytes);
    memcpy(grid->start_cost, grid->evidence.cost, bytes);
    df_vote(&test->call.job, &inputs, &test->direction->grid);
    if (kind == DF_SECOND_VOTE) { /* it reads what the first has measured */
        inputs.kind = kind;
        df_vote(&test->call.job, &inputs, &test->direction->grid);
    }
}

int list_kernels(const df_kernels *all[DF_SET_COUNT]) {
    static const char *const names[] = {"scalar", "neon", "sse4", "avx2", "avx512"};
    int count = 0;
    for (int i = 0; i < COUNT_OF(names); i++) {
        df_choose_kernels(names[i], &all[count], NULL);
        count += strcmp(all[count]->name, names[i]) == 0;
    }
    return count;
}
