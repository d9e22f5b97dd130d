/* SPDX-License-Identifier: Apache-2.0 */
/* Creating a context, and its settings. */
#include "api/context.h"

#include <math.h>
#include <stdlib.h>

#include "base/checks.h"
#include "base/cpu.h"
#include "simd/kernels.h"

const char *disflow_version(void) { return DISFLOW_VERSION; }

static void *default_allocate(void *user, size_t bytes) {
    (void)user;
    return malloc(bytes);
}

static void default_release(void *user, void *block) {
    (void)user;
    free(block);
}

disflow_status disflow_create(int preset, disflow_context **context, disflow_error *error) {
    const disflow_allocator allocator = {default_allocate, default_release, NULL};
    return disflow_create_with_allocator(preset, &allocator, context, error);
}

disflow_status disflow_create_with_allocator(int preset, const disflow_allocator *allocator,
                                             disflow_context **context, disflow_error *error) {
    if (!context || !allocator || !allocator->allocate || !allocator->release) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s is missing (NULL)",
                       context ? "allocator" : "context");
    }
    *context = NULL;
    disflow_context fresh = {
        .allocator = *allocator, .threads = {.count = 1}, .match_quality.value = NAN};
    DF_TRY(df_load_preset(preset, false, &fresh.settings, error));
    DF_TRY(df_choose_kernels(getenv("DISFLOW_CPU"), &fresh.kernels, error));
    fresh.method = df_resolve(&fresh.settings);
    fresh.best_kernels = fresh.kernels;
    DF_TRY(df_reserve(&fresh.own_memory, allocator, sizeof fresh, error));
    *context = (disflow_context *)fresh.own_memory.start;
    **context = fresh;
    df_create_mutex(&(*context)->lock);
    return DISFLOW_OK;
}

disflow_status df_copy_context(const disflow_context *context, disflow_context **copy,
                               disflow_error *error) {
    DF_TRY(disflow_create_with_allocator(DISFLOW_PRESET_FAST, &context->allocator, copy, error));
    (*copy)->settings = context->settings;
    (*copy)->method = context->method;
    (*copy)->kernels = context->kernels;
    const df_mask *mask = &context->mask;
    const disflow_map bytes = {mask->bytes, mask->width, mask->height, mask->width};
    return disflow_set_mask(*copy, mask->bytes ? &bytes : NULL, error);
}

disflow_status df_copy_threads(const disflow_context *context, disflow_context *copy,
                               disflow_error *error) {
    const df_threads *threads = &context->threads;
    DF_TRY(disflow_set_threads(copy, threads->count,
                               threads->run == df_run_in_pool ? NULL : threads->run, threads->user,
                               error));
    copy->threads.callers_float_mode = threads->callers_float_mode;
    return DISFLOW_OK;
}

enum { BUFFER_COUNT = 8 };

static df_buffer *buffer_at(disflow_context *context, int index) {
    df_buffer *const buffers[BUFFER_COUNT] = {&context->workspace,
                                              &context->spare,
                                              &context->pyramids[0].memory,
                                              &context->pyramids[1].memory,
                                              &context->flat_pyramids[0].memory,
                                              &context->flat_pyramids[1].memory,
                                              &context->stream.last.memory,
                                              &context->stream.last_flow};
    return buffers[index];
}

void disflow_release_memory(disflow_context *context) {
    if (context) {
        df_enter(&context->lock);
        df_settle_quality(&context->match_quality);
        for (int i = 0; i < BUFFER_COUNT; i++) {
            df_release(buffer_at(context, i), &context->allocator);
        }
        context->stream.has_frame = false;
        df_leave(&context->lock);
    }
}

void disflow_destroy(disflow_context *context) {
    if (context) {
        disflow_release_memory(context);
        df_stop_pool(&context->pool);
        df_destroy_mutex(&context->lock);
        df_release(&context->mask_memory, &context->allocator);
        df_buffer own_memory = context->own_memory;
        const disflow_allocator allocator = context->allocator;
        df_release(&own_memory, &allocator);
    }
}

size_t disflow_memory_used(disflow_context *context) {
    size_t total = 0;
    if (context) {
        df_enter(&context->lock);
        for (int i = 0; i < BUFFER_COUNT; i++) {
            total += buffer_at(context, i)->size;
        }
        df_leave(&context->lock);
    }
    return total;
}

const char *disflow_instruction_set(const disflow_context *context) {
    return context ? context->kernels->name : "";
}

disflow_status df_lock(disflow_context *context, disflow_error *error) {
    if (!context) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the context is missing (NULL)");
    }
    df_enter(&context->lock);
    context->threads.callers_float_mode = df_enter_float_mode();
    return DISFLOW_OK;
}

disflow_status df_unlock(disflow_context *context, disflow_status status) {
    df_restore_float_mode(context->threads.callers_float_mode);
    df_leave(&context->lock);
    return status;
}

disflow_status disflow_set_threads(disflow_context *context, int threads,
                                   disflow_parallel_for parallel_for, void *user,
                                   disflow_error *error) {
    if (threads < 1) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "threads is %d, but must be at least 1",
                       threads);
    }
    DF_TRY(df_lock(context, error));
    const df_threads before = context->threads;
    context->threads.count =
        df_min(threads, parallel_for ? DF_MAX_TASKS : df_min(df_core_count(), DF_MAX_TASKS));
    context->threads.run = parallel_for ? parallel_for : df_run_in_pool;
    context->threads.user = parallel_for ? user : &context->pool;
    context->threads.pacing = &context->pacing;
    if (context->threads.count != before.count || context->threads.run != before.run) {
        context->pacing = (df_pacing){0};
    }
    return df_unlock(context, DISFLOW_OK);
}

void disflow_use_vectors(disflow_context *context, int uses_vectors) {
    if (df_lock(context, NULL) == DISFLOW_OK) {
        context->kernels = uses_vectors ? context->best_kernels : &df_kernels_scalar;
        df_unlock(context, DISFLOW_OK);
    }
}

disflow_status df_unlock_settings(disflow_context *context, disflow_status status) {
    context->method = df_resolve(&context->settings);
    return df_unlock(context, status);
}

disflow_status disflow_set(disflow_context *context, int option, double value,
                           disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock_settings(context, df_override(&context->settings, option, value, error));
}

double disflow_get(disflow_context *context, int option) {
    if (df_lock(context, NULL) != DISFLOW_OK) {
        return NAN;
    }
    const double value = df_get_option(&context->method, option);
    df_unlock(context, DISFLOW_OK);
    return value;
}

int disflow_is_set(disflow_context *context, int option) {
    if (!disflow_describe_option(option) || df_lock(context, NULL) != DISFLOW_OK) {
        return 0;
    }
    const bool is_set = df_has_effect(&context->settings, option);
    df_unlock(context, DISFLOW_OK);
    return is_set;
}

int disflow_get_preset(disflow_context *context) {
    if (df_lock(context, NULL) != DISFLOW_OK) {
        return -1;
    }
    const int preset = context->settings.preset_number;
    df_unlock(context, DISFLOW_OK);
    return preset;
}

disflow_status disflow_load_stereo_preset(disflow_context *context, int preset,
                                          disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock_settings(context, df_load_preset(preset, true, &context->settings, error));
}

double disflow_match_quality(disflow_context *context) {
    if (df_lock(context, NULL) != DISFLOW_OK) {
        return NAN;
    }
    const double quality = df_settle_quality(&context->match_quality);
    df_unlock(context, DISFLOW_OK);
    return quality;
}

double disflow_step_seconds(disflow_context *context, disflow_step step, int scale) {
    double seconds = 0;
    if ((unsigned)step < DF_STEPS && df_lock(context, NULL) == DISFLOW_OK) {
        for (int level = 0; level < DF_LEVELS; level++) {
            seconds += scale < 0 || scale == level ? context->timings.seconds[step][level] : 0;
        }
        df_unlock(context, DISFLOW_OK);
    }
    return seconds;
}

disflow_status df_reserve_workspace(disflow_context *context, uint64_t bytes,
                                    disflow_error *error) {
    df_settle_quality(&context->match_quality);
    return df_reserve(&context->workspace, &context->allocator, bytes, error);
}
