/* SPDX-License-Identifier: Apache-2.0 */
/* The mask of pixels without data. */
#include "api/context.h"
#include "base/checks.h"
#include "base/sample.h"

static bool is_same(const df_mask *held, const disflow_map *mask) {
    bool same = held->bytes && held->width == mask->width && held->height == mask->height;
    for (int y = 0; same && y < mask->height; y++) {
        same = memcmp(held->bytes + (ptrdiff_t)y * held->width, df_map_row(mask, y),
                      (size_t)held->width) == 0;
    }
    return same;
}

static disflow_status set_mask(disflow_context *context, const disflow_map *mask,
                               disflow_error *error) {
    if (!mask) {
        context->mask = (df_mask){.version = context->mask.version + (context->mask.bytes != NULL)};
        return DISFLOW_OK;
    }
    DF_TRY(df_check_map("mask", mask, 1, error));
    if (is_same(&context->mask, mask)) {
        return DISFLOW_OK;
    }
    const size_t width = (size_t)mask->width;
    const size_t height = (size_t)mask->height;
    const size_t size = width * height + height * sizeof(bool);
    if (size > context->mask_memory.size) { /* a failure must leave the old mask */
        df_buffer larger = {0};
        DF_TRY(df_reserve(&larger, &context->allocator, size, error));
        df_release(&context->mask_memory, &context->allocator);
        context->mask_memory = larger;
    }
    char *start = context->mask_memory.start;
    context->mask = (df_mask){(uint8_t *)start, (bool *)(start + width * height), mask->width,
                              mask->height, context->mask.version + 1};
    for (int y = 0; y < mask->height; y++) {
        memcpy(start + (size_t)y * width, df_map_row(mask, y), width);
        context->mask.row_has_zeros[y] = memchr(df_map_row(mask, y), 0, width) != NULL;
    }
    return DISFLOW_OK;
}

disflow_status disflow_set_mask(disflow_context *context, const disflow_map *mask,
                                disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(context, set_mask(context, mask, error));
}
