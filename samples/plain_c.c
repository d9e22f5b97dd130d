/* The C library alone:  cc plain_c.c $(pkg-config --cflags --libs disflow) -lm */
#include <disflow/disflow.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 320, HEIGHT = 240 };

static unsigned char frames[2][HEIGHT][WIDTH];
static float vectors[HEIGHT][WIDTH][2];

static unsigned char pattern(int x, int y) {
    return (unsigned char)(128 + 60 * sin(x * 0.11 + 3 * sin(y * 0.05)) +
                           60 * cos(y * 0.13 + 2 * sin(x * 0.03)));
}

int main(int argc, char **argv) {
    if (argc > 1) {
        printf("usage: %s\nComputes the flow of a generated pair with the C library alone.\n",
               argv[0]);
        return strcmp(argv[1], "--help") != 0 && strcmp(argv[1], "-h") != 0;
    }
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            frames[0][y][x] = pattern(x, y);
            frames[1][y][x] = pattern(x - 5, y + 2);
        }
    }
    const disflow_image first = {frames[0], WIDTH, HEIGHT, WIDTH, DISFLOW_U8, 1};
    const disflow_image second = {frames[1], WIDTH, HEIGHT, WIDTH, DISFLOW_U8, 1};
    const disflow_map flow = {vectors, WIDTH, HEIGHT, sizeof vectors[0]};

    disflow_context *context = NULL;
    disflow_error error;
    if (disflow_create(DISFLOW_PRESET_MEDIUM, &context, &error) != DISFLOW_OK ||
        disflow_set_threads(context, 2, NULL, NULL, &error) != DISFLOW_OK ||
        disflow_calc(context, &first, &second, NULL, &flow, &error) != DISFLOW_OK) {
        fprintf(stderr, "%s\n", error.message);
        disflow_destroy(context);
        return 1;
    }
    const float *centre = vectors[HEIGHT / 2][WIDTH / 2];
    printf("flow at the centre: %.0f, %.0f (%s)\n", centre[0], centre[1],
           disflow_instruction_set(context));
    disflow_destroy(context);
    return 0;
}
