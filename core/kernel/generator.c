/* The shift register, and the generator of another kind that fills it. */
#include "core/kernel/feed.h"

#define WARMING_STEPS 12

/* SplitMix64's mixing function: a bijection in which each bit changes every other. */
static uint64_t mix(uint64_t word)
{
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9U;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebU;
    return word ^ (word >> 31);
}

/* Kirkpatrick and Stoll's way. LANES copies of Doty-Humphrey's SFC64 fill the register: it needs no
 * multiplication and, unlike the register, is not linear in its bits. */
static void seed(struct generator *generator, struct generator_key key)
{
    uint64_t state[3][LANES];
    for (uint64_t lane = 0; lane < LANES; lane++) {
        state[0][lane] = mix(key.seed + (lane + 1) * 0x9e3779b97f4a7c15U);
        state[1][lane] = mix(state[0][lane] + key.stream);
        state[2][lane] = mix(state[1][lane] + key.index);
    }
    for (size_t lane = 0; lane < LANES; lane += VECTOR_WIDTH) {
        vword a = vload_words(state[0] + lane);
        vword b = vload_words(state[1] + lane);
        vword c = vload_words(state[2] + lane);
        for (uint64_t step = 0; step < WARMING_STEPS + GENERATOR_WORDS / LANES; step++) {
            vword out = a + b + (step + 1);
            a = b ^ (b >> 11);
            b = c + (c << 3);
            c = ((c << 24) | (c >> 40)) + out;
            if (step >= WARMING_STEPS)
                memcpy(generator->words + (step - WARMING_STEPS) * LANES + lane, &out, sizeof out);
        }
    }
    generator->next = 0;
}

static const uint64_t *take(struct generator *generator, size_t count)
{
    struct feed feed = feed_open(generator);
    const uint64_t *words = feed.oldest;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH)
        feed_next(&feed);
    feed_close(generator, count);
    return words;
}

const struct generator_kernel VECTOR_NAME(generator_kernel) = {seed, take};
