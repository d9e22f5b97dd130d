/* SPDX-License-Identifier: Apache-2.0 */
#include "base/buffer.h"

#include "base/checks.h"

disflow_status df_reserve(df_buffer *buffer, const disflow_allocator *allocator, uint64_t size,
                          disflow_error *error) {
    if (size <= buffer->size) {
        return DISFLOW_OK;
    }
    df_release(buffer, allocator);
    char *block =
        size < PTRDIFF_MAX - 64 ? allocator->allocate(allocator->user, (size_t)size + 63) : NULL;
    if (!block) {
        return DF_FAIL(error, DISFLOW_OUT_OF_MEMORY, "out of memory: could not get %llu bytes",
                       (unsigned long long)size);
    }
    *buffer = (df_buffer){block, block + (64 - (uintptr_t)block % 64) % 64, (size_t)size};
    return DISFLOW_OK;
}

void df_release(df_buffer *buffer, const disflow_allocator *allocator) {
    if (buffer->block) {
        allocator->release(allocator->user, buffer->block);
    }
    *buffer = (df_buffer){0};
}
