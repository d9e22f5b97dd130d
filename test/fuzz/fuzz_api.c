#include <stdio.h>
#include <stdlib.h>

#include "scenario.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *failure = run_scenario(bytes, size);
    if (failure) {
        fprintf(stderr, "broken property: %s\n", failure);
        abort();
    }
    return 0;
}
