/* Turns any bytes into frames, settings and calls of the C API, and checks what must always hold.
 * The property test feeds it seeded bytes, and the fuzzer its own. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Returns NULL, or the property that failed. */
const char *run_scenario(const uint8_t *bytes, size_t size);
