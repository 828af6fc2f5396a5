/* Writes the words of eight neighbouring streams in turn, for `| dieharder -g 200 -a`. The streams
 * are those of two seeds, two iterations and two fractions. */
#include "core/kernel/kernel.h"

#include <stdio.h>
#include <unistd.h>

#define STREAMS 8
#define WORDS MAX_BATCH

int main(void)
{
    static struct generator generators[STREAMS];
    static uint64_t interleaved[WORDS][STREAMS];
    if (isatty(STDOUT_FILENO)) {
        (void)fputs("This writes random bytes without end: pipe them to dieharder -g 200 -a\n",
                    stderr);
        return 2;
    }
    for (uint64_t i = 0; i < STREAMS; i++)
        generator_kernel_portable.seed(&generators[i],
                                       (struct generator_key){1 + i / 4, i / 2 % 2, i % 2});
    do {
        for (size_t i = 0; i < STREAMS; i++) {
            const uint64_t *words = generator_kernel_portable.take(&generators[i], WORDS);
            for (size_t k = 0; k < WORDS; k++)
                interleaved[k][i] = words[k];
        }
    } while (fwrite(interleaved, sizeof interleaved, 1, stdout) == 1);
    return 0;
}
