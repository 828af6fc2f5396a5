/* The shift register's words, a vector at a time, for loops that use them as they are made. */
#ifndef CORE_KERNEL_FEED_H
#define CORE_KERNEL_FEED_H

#include "core/kernel/kernel.h"
#include "core/kernel/lanes.h"

/* How far the tap lies from the word that is replaced: whole vectors, and the rest. */
#define TAP_DISTANCE ((GENERATOR_TAP + 1) / LANES * LANES)
#define TAP_SKEW ((GENERATOR_TAP + 1) % LANES)

struct feed {
    uint64_t *oldest;
    const uint64_t *tap;
    vword at_oldest, at_tap; /* what lies there */
};

/* For up to MAX_BATCH words, and then feed_close. */
static inline struct feed feed_open(struct generator *generator)
{
    size_t tap = generator->next + TAP_DISTANCE;
    struct feed feed = {.oldest = generator->words + generator->next,
                        .tap = generator->words + tap % GENERATOR_WORDS};
    feed.at_oldest = vload_words(feed.oldest);
    feed.at_tap = vload_words(feed.tap);
    return feed;
}

static inline vword feed_next(struct feed *feed)
{
#if VECTOR_WIDTH == 8
    /* Shifting whole vectors is quicker than loads that straddle cache lines. */
    vword old = vload_words(feed->oldest + LANES);
    vword tapped = vload_words(feed->tap + LANES);
    vword words = (vword)(_mm512_alignr_epi64((__m512i)old, (__m512i)feed->at_oldest, 1) ^
                          _mm512_alignr_epi64((__m512i)tapped, (__m512i)feed->at_tap, TAP_SKEW));
    feed->at_oldest = old;
    feed->at_tap = tapped;
#else
    vword words = vload_words(feed->oldest + 1) ^ vload_words(feed->tap + TAP_SKEW);
#endif
    memcpy(feed->oldest, &words, sizeof words);
    feed->oldest += VECTOR_WIDTH;
    feed->tap += VECTOR_WIDTH;
    return words;
}

/* Moves the generator past the words that were made: a multiple of LANES. */
static inline void feed_close(struct generator *generator, size_t count)
{
    uint64_t *words = generator->words;
    size_t first = generator->next;
    size_t end = first + count;
    if (first < GENERATOR_ECHO) {
        size_t echoed = (end < GENERATOR_ECHO ? end : GENERATOR_ECHO) - first;
        memcpy(words + GENERATOR_WORDS + first, words + first, echoed * sizeof *words);
    } else if (end > GENERATOR_WORDS) {
        memcpy(words, words + GENERATOR_WORDS, (end - GENERATOR_WORDS) * sizeof *words);
    }
    generator->next = end % GENERATOR_WORDS;
}

#endif
