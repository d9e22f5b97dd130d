/* SPDX-License-Identifier: Apache-2.0 */
#include "api/call.h"

#include <math.h>
#include <string.h>

#include "base/checks.h"
#include "base/job.h"
#include "base/sample.h"
#include "pyramid/pyramid.h"

static disflow_status plan_size(disflow_context *context, int width, int height, df_purpose purpose,
                                df_call *call, disflow_error *error) {
    DF_TRY(df_check_frame_size(width, height, error));
    DF_TRY(df_check_method(&context->method, error));
    *call = (df_call){.context = context,
                      .job = {.kernels = context->kernels,
                              .mask = &context->mask,
                              .threads = context->threads,
                              .timings = &context->timings,
                              .sees_cases = context->probe.sees_cases,
                              .width = width,
                              .height = height},
                      .pipeline.directions[1].is_backward = true};
    call->pipeline.plan = df_plan_job(&call->job, &context->method, purpose, context->probe);
    return DISFLOW_OK;
}

static uint64_t workload_of(const df_call *call, df_purpose purpose) {
    const uint64_t pixels = (uint64_t)call->job.width * (uint64_t)call->job.height;
    return pixels << 24 | (uint64_t)call->context->settings.preset_number << 16 |
           (uint64_t)call->job.finest << 8 | purpose;
}

disflow_status df_plan_call(disflow_context *context, const disflow_image *frame,
                            df_purpose purpose, df_call *call, disflow_error *error) {
    DF_TRY(df_check_image("frame", frame, error));
    DF_TRY(plan_size(context, frame->width, frame->height, purpose, call, error));
    const df_mask *mask = &context->mask;
    if (mask->bytes) {
        DF_TRY(df_check_same_size("mask", mask->width, mask->height, frame->width, frame->height,
                                  error));
    }
    call->job.channels = context->method.use_color && frame->channels > 1 ? 3 : 1;
    df_announce_call(&context->pacing, workload_of(call, purpose));
    df_start_timings(&context->timings);
    return DISFLOW_OK;
}

disflow_status df_plan_pair(disflow_context *context, const disflow_image *first,
                            const disflow_image *second, df_purpose purpose, df_call *call,
                            disflow_error *error) {
    DF_TRY(df_check_image("first frame", first, error));
    DF_TRY(df_check_image("second frame", second, error));
    DF_TRY(df_check_alike("second frame", second, first, 0, error));
    return df_plan_call(context, first, purpose, call, error);
}

static int output_scale(const df_call *call) {
    return call->context->method.use_upscaling ? 0 : call->job.finest;
}

disflow_status disflow_output_size(disflow_context *context, int width, int height,
                                   int *output_width, int *output_height, disflow_error *error) {
    if (!output_width || !output_height) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the output width or height is missing (NULL)");
    }
    df_call call;
    DF_TRY(df_lock(context, error));
    const disflow_status status = plan_size(context, width, height, DF_FOR_FLOW, &call, error);
    if (status == DISFLOW_OK) {
        *output_width = df_level_side(width, output_scale(&call));
        *output_height = df_level_side(height, output_scale(&call));
    }
    return df_unlock(context, status);
}

disflow_status df_check_output(const df_call *call, const char *name, const disflow_map *map,
                               int pixel_bytes, disflow_error *error) {
    const int scale = output_scale(call);
    return df_check_sized_map(name, map, pixel_bytes, df_level_side(call->job.width, scale),
                              df_level_side(call->job.height, scale), error);
}

disflow_status df_reserve_call(df_call *call, disflow_error *error) {
    disflow_context *context = call->context;
    df_pyramid *first = &context->pyramids[0], *second = &context->pyramids[1];
    /* The last call's quality may still need its pyramids and flow, unless this one replaces it. */
    if (call->defers_quality && context->match_quality.is_open) {
        context->match_quality = (df_deferred_quality){.value = NAN};
    }
    call->job.threads.count = df_useful_threads(&call->job);
    df_arena arena = {0};
    df_lay_out_pipeline(&call->job, &call->pipeline, &arena);
    DF_TRY(df_reserve_workspace(context, arena.used, error));
    arena = (df_arena){context->workspace.start, 0};
    df_lay_out_pipeline(&call->job, &call->pipeline, &arena);
    DF_TRY(df_reserve_pyramid(first, &call->job, &context->allocator, error));
    DF_TRY(df_reserve_pyramid(second, &call->job, &context->allocator, error));
    df_job flat = call->job;
    flat.finest = flat.light_scale;
    flat.channels = 1;
    for (int i = 0; call->pipeline.plan.relights && i < 2; i++) {
        DF_TRY(df_reserve_pyramid(&context->flat_pyramids[i], &flat, &context->allocator, error));
    }
    call->pipeline.prepass.from = &context->flat_pyramids[0];
    call->pipeline.prepass.to = &context->flat_pyramids[1];
    df_direction *directions = call->pipeline.directions;
    directions[0].from = directions[1].to = first;
    directions[0].to = directions[1].from = second;
    return DISFLOW_OK;
}

df_range df_range_of(const df_call *call, const disflow_image *first, const disflow_image *second) {
    const df_method *method = &call->context->method;
    if (call->has_range) {
        return call->range;
    }
    if (first->depth != DISFLOW_U8 && method->range_low < method->range_high) {
        return df_span_range((df_span){.low = method->range_low, .high = method->range_high});
    }
    const df_span span = df_measure_span(&call->job, first);
    return df_span_range(second ? df_join_spans(span, df_measure_span(&call->job, second)) : span);
}

void df_build_pair(df_call *call, df_source first, df_source second) {
    const df_job *job = &call->job;
    call->range = df_range_of(call, first.levels, second.levels);
    call->job.stuck.found = call->pipeline.plan.repairs_stuck_pixels && first.count == 1 &&
                            df_find_stuck_pixels(job, first.levels, second.levels, call->range);
    df_build_pyramids(job, (df_source[]){first, second}, call->range, call->context->pyramids);
}

disflow_status df_prepare_pair(df_call *call, df_source first, df_source second,
                               disflow_error *error) {
    DF_TRY(df_reserve_call(call, error));
    df_build_pair(call, first, second);
    return DISFLOW_OK;
}

disflow_status df_resolve_fine_pattern(df_call *call, df_source first, df_source second,
                                       disflow_error *error) {
    df_job *job = &call->job;
    if (!call->pipeline.plan.may_go_finer || first.count > 1 ||
        !df_pattern_ends_at_finest(job, &call->context->pyramids[1])) {
        return DISFLOW_OK;
    }
    if (df_last_true_level(job, &call->context->pyramids[1]) == job->finest) { /* beyond doubt */
        job->coarsest = job->quality_scale = job->light_scale = job->finest - 1;
    }
    job->finest = --job->finest_searched;
    return df_prepare_pair(call, first, second, error);
}

void df_run_call(df_call *call) {
    disflow_context *context = call->context;
    context->match_quality = df_run_pipeline(&call->job, &call->pipeline);
    if (!call->defers_quality) {
        df_settle_quality(&context->match_quality);
    }
    df_book_call(&context->pacing, context->timings.mark - context->timings.start);
}

bool df_sees_a_cut(const disflow_context *context) {
    return context->method.use_cut_detection && context->match_quality.value < DISFLOW_CUT_QUALITY;
}

df_resampling df_frame_resampling(const df_call *call) {
    const df_job *job = &call->job;
    const float factor = (float)(1 << job->finest);
    return (df_resampling){
        1 / factor, -df_level_origin(call->pipeline.directions[0].from, job->finest) / factor,
        factor};
}

df_resampling df_output_resampling(const df_call *call) {
    return call->context->method.use_upscaling ? df_frame_resampling(call)
                                               : (df_resampling){1, 0, 1};
}

void df_name_output(df_call *call, int direction, const disflow_map *flow, bool keeps_finest) {
    df_direction *own = &call->pipeline.directions[direction];
    const df_result written = keeps_finest ? DF_KEPT_AND_WRITTEN : DF_WRITTEN;
    own->result = flow ? written : DF_KEPT;
    own->output = (df_output){flow, df_output_resampling(call)};
}

static size_t row_bytes(const disflow_image *frame) {
    return (size_t)frame->width * (size_t)df_pixel_bytes(frame);
}

disflow_status df_reserve_copy(df_frame_copy *copy, const disflow_image *frame,
                               const disflow_allocator *allocator, disflow_error *error) {
    const uint64_t widening = frame->depth == DISFLOW_F32 ? 2 : 1; /* doubles may follow */
    return df_reserve(&copy->memory, allocator,
                      widening * row_bytes(frame) * (uint64_t)frame->height, error);
}

void df_copy_frame(df_frame_copy *copy, const disflow_image *frame) {
    copy->image = *frame;
    copy->image.data = copy->memory.start;
    copy->image.stride = (ptrdiff_t)row_bytes(frame);
    for (int y = 0; y < frame->height; y++) {
        memcpy(copy->memory.start + (size_t)y * row_bytes(frame), df_image_row(frame, y),
               row_bytes(frame));
    }
}
